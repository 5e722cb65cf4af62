// A metric learnt from the labels: each feature is weighed by its importance in a forest.

#pragma once

#include <cloudcut/solvers/learning/features.hpp>
#include <cloudcut/solvers/learning/folds.hpp>

namespace cloudcut::table_features_stage {

/// `labels` has one of `classes` classes, or -1, for each row.
struct LabelledFeatures {
  const Features& features;
  std::span<const std::int32_t> labels;
  std::size_t classes;
};

/// Whether held-out rows find their own class among their nearest labelled rows: first in the
/// metric that the other rows teach, with its `dimensions` heaviest features, and second in the
/// plain one.
SignTest judge_metric(const LabelledFeatures& table, std::size_t dimensions,
                      const Monitor& monitor);

/// Each feature's weight. They are above 0, and 1 in the mean.
std::vector<double> learn_weights(const LabelledFeatures& table, const Monitor& monitor);

/// The features times their weights. Of more than `dimensions`, the heaviest stay as they are, so
/// that trees can still split on them, and the last fifth are principal components of the rest.
Features weighted(const Features& features, std::span<const double> weights, std::size_t dimensions,
                  const Monitor& monitor);

}  // namespace cloudcut::table_features_stage
