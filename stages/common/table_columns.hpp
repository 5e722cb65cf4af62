// Guessing which columns of a table describe its rows.

#pragma once

#include <cloudcut/core/frame.hpp>

namespace cloudcut {

struct ColumnChoice {
  /// Numeric columns, and text columns of few values.
  std::vector<std::string> taken;
  /// Each other column but the labels, with the reason in brackets.
  std::vector<std::string> left_out;
};

/// Every numeric column, and every text column of up to 32 values that repeat, but not `labels`,
/// row ids, or what holds an answer: `label`, `truth`, and the results of an earlier clustering.
ColumnChoice choose_features(const Frame& frame, const std::string& labels);

/// Whether a text column varies among up to 32 values that repeat.
bool holds_categories(const Column& text);

/// Whether the rows are points with x, y and z, from a format for point clouds.
bool is_cloud(const Frame& frame);

/// The first dozen names with commas between them, and how many more there are.
std::string listed(std::span<const std::string> names);

}  // namespace cloudcut
