// Guessing which columns of a table describe its rows, and whether they share a unit.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/solvers/learning/features.hpp>

namespace cloudcut::table_features_stage {

struct ColumnChoice {
  std::vector<std::string> taken;
  /// Each other column but the labels, with the reason in brackets.
  std::vector<std::string> left_out;
};

/// Every numeric column but `labels`, row ids, and what holds an answer: `label`, `truth`, and the
/// results of an earlier clustering.
ColumnChoice choose_features(const Frame& frame, const std::string& labels);

/// Whether to standardize. The features' ranges tell, unless the labelled rows clearly find
/// neighbours of their own class more often the other way. `classes` may be empty; -1 is unknown.
bool units_differ(const Features& features, std::span<const std::int32_t> classes);

}  // namespace cloudcut::table_features_stage
