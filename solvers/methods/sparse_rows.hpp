#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <span>

namespace cloudcut {

/// A matrix in compressed sparse row form. A row's entries keep the order in which they came, which
/// is the order of its sums.
struct SparseRows {
  SparseRows() = default;
  /// entries[i] lies at row_of[i] and column_of[i].
  SparseRows(std::size_t rows, std::span<const Index> row_of, std::span<const Index> column_of,
             std::span<const double> entries);

  /// Adds the entries in one place to the first of them.
  void sum_duplicates(std::size_t column_count);
  SparseRows transposed(std::size_t column_count) const;

  double dot(std::size_t row, std::span<const double> x) const {
    double sum = 0;
    for (std::size_t i = starts[row]; i < starts[row + 1]; ++i) sum += values[i] * x[columns[i]];
    return sum;
  }

  std::vector<std::size_t> starts;
  Buffer<Index> columns;
  Buffer<double> values;
};

}  // namespace cloudcut
