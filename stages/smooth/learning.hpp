// The option `learn`: evidence from what the input's own labels look like.

#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/pipeline/run/archive.hpp>
#include <cloudcut/solvers/problems/classify/mending.hpp>
#include <cloudcut/stages/common/description.hpp>
#include <cloudcut/stages/smooth/class_scores.hpp>

namespace cloudcut::smooth_stage {

/// What is learnt once for a frame or a survey. Classes have the numbers that ClassScores gives
/// them.
struct Learning {
  Recipe recipe{};
  std::vector<std::string> names{};
  std::vector<double> rows_of_class{};
  classify::Mender mender{};

  /// Chooses the features, from all rows or a sample.
  void plan(const Frame& frame, const Settings& settings, const Monitor& monitor);
  classify::Examples examples_in(const Description& description, const ClassScores& scores,
                                 Rows own) const;
  void learn(classify::Examples examples, Values& summary, const Monitor& monitor);

  void archive(Archive& a) { a(recipe, names, rows_of_class, mender); }
};

/// What a tile is told of the survey.
struct Tutor {
  const Learning& learning;
  const Frame& ground;
};

/// What takes the place of the scores and the graph.
struct Evidence {
  Buffer<double> shares;
  Graph graph;
};

/// With no `tutor`, it learns from the frame itself.
Evidence learnt_evidence(StageContext& context, const ClassScores& scores, const Tutor* tutor);

/// Of the rows `own`, how many have each class as their best.
std::vector<double> rows_of_each_class(const ClassScores& scores, Rows own);

}  // namespace cloudcut::smooth_stage
