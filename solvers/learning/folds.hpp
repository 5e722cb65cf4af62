// Cross-validation on a few labelled rows. Labels are classes from 0, or -1.

#pragma once

#include <cloudcut/core/index.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace cloudcut {

/// The rows that each of up to five folds holds out, with every class dealt evenly among them. The
/// only label of a class is never held out, and folds end once they hold some hundreds of rows.
std::vector<std::vector<Index>> folds_of(std::span<const std::int32_t> labels);

/// The labels, with -1 in those rows.
std::vector<std::int32_t> hiding(std::span<const std::int32_t> labels, std::span<const Index> rows);

/// About `most` of the labelled rows, ascending. Classes keep their shares, and two rows at least.
std::vector<Index> some_labelled_rows(std::span<const std::int32_t> labels, std::size_t most);

/// Two methods' answers on the same held-out rows.
struct SignTest {
  void add(bool first_is_right, bool second_is_right);
  /// How many more the first got right, in standard errors (McNemar's test).
  double lead() const;

  std::size_t rows = 0;
  std::size_t first = 0;
  std::size_t second = 0;
  std::size_t disputed = 0;
};

}  // namespace cloudcut
