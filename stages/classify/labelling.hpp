// Applying a model to a frame or a tile, and saying what came of it.

#pragma once

#include <cloudcut/stages/classify/model.hpp>
#include <cloudcut/stages/classify/scene.hpp>

namespace cloudcut::classify_stage {

/// What came of some rows. Those of tiles add up.
struct Findings {
  /// A place where another label would help.
  struct Place {
    double weight = 0;
    std::array<std::int32_t, 2> classes{};
    std::string where{};

    void archive(Archive& a) { a(weight, classes, where); }
  };
  /// The rows that were given each class, and the sum of their confidences.
  std::vector<double> given{};
  double confidence = 0;
  std::vector<Place> places{};

  void add(const Findings& other);
  void archive(Archive& a) { a(given, confidence, places); }
};

/// Rejects results that would land on one another, on the `labels`, or on a coordinate.
void require_distinct_results(const Settings& settings, const std::string& labels);

/// Writes the results into the stage's input, which `scene` shows, and the solver's keys into its
/// summary. `known` has the labels to keep, or is empty. The findings are those of the rows `own`.
Findings label_rows(StageContext& context, const Model& model, Scene scene,
                    std::span<const std::int32_t> known, Rows own);

void report_findings(const Model& model, const Findings& findings, const Settings& settings,
                     Values& summary, const Monitor& monitor);

}  // namespace cloudcut::classify_stage
