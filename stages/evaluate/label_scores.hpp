#pragma once

#include <cloudcut/core/column.hpp>
#include <cloudcut/pipeline/config/value.hpp>

#include <span>

namespace cloudcut::evaluate_stage {

inline constexpr std::size_t kMaxScoredClasses = 1000;

struct LabelScores {
  double accuracy = 0;
  /// Intersection over union, for each class in either column: numbers ascending, text sorted.
  NamedNumbers iou;
  double mean_iou = 0;
  /// Of the higher class where the truth has two, and else the mean over the classes.
  double dice = 0;
};

/// Compares two scalar columns on the given rows, in all of which `truth` must hold a label. A
/// negative, NaN or empty label in `found` is wrong, but with `has_signs` -1 is a class. With
/// `match`, labels are first paired one to one with the classes so that most rows agree. Past
/// kMaxScoredClasses it is a DataError.
LabelScores score_labels(const Column& found, const Column& truth, std::span<const Index> rows,
                         bool match, bool has_signs);

}  // namespace cloudcut::evaluate_stage
