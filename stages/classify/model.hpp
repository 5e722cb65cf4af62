// What `classify` has learnt, and its file. docs/classify.md gives the layout.

#pragma once

#include <cloudcut/solvers/problems/classify/classifier.hpp>
#include <cloudcut/stages/classify/classes.hpp>
#include <cloudcut/stages/common/recipe.hpp>

namespace cloudcut::classify_stage {

/// Raised whenever a member's layout changes, or a feature its meaning. The reader of the earlier
/// version must then stay.
inline constexpr int kModelVersion = 1;

struct Model {
  /// The column that it learnt from, which is where its results go.
  std::string labels{};
  Classes classes{};
  Recipe recipe{};
  classify::Classifier classifier{};

  void archive(Archive& a) { a(labels, classes, recipe, classifier); }
};

void write_model(const Model& model, const std::string& path);

/// A file that is damaged, of a later version, or no model is a DataError.
Model read_model(const std::string& path);

}  // namespace cloudcut::classify_stage
