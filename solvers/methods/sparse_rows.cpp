#include <cloudcut/solvers/methods/sparse_rows.hpp>

#include <numeric>
#include <utility>

namespace cloudcut {

SparseRows::SparseRows(std::size_t rows, std::span<const Index> row_of,
                       std::span<const Index> column_of, std::span<const double> entries)
    : starts(rows + 1), columns(entries.size()), values(entries.size()) {
  for (const Index row : row_of) ++starts[row];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (std::size_t i = entries.size(); i-- > 0;) {
    const std::size_t at = --starts[row_of[i]];
    columns[at] = column_of[i];
    values[at] = entries[i];
  }
}

void SparseRows::sum_duplicates(std::size_t column_count) {
  // Going row by row, an entry can only share its place with the latest of its column.
  std::vector<std::size_t> latest(column_count, values.size());
  std::size_t kept = 0;
  for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
    for (std::size_t i = std::exchange(starts[row], kept); i < starts[row + 1]; ++i) {
      const double value = values[i];
      std::size_t& at = latest[columns[i]];
      if (at < starts[row] || at >= kept) {
        at = kept++;
        columns[at] = columns[i];
        values[at] = 0;
      }
      values[at] += value;
    }
  }
  starts.back() = kept;
  columns.resize(kept);
  values.resize(kept);
}

SparseRows SparseRows::transposed(std::size_t column_count) const {
  Buffer<Index> row_of(values.size());
  for (Index row = 0; row + 1 < starts.size(); ++row) {
    for (std::size_t i = starts[row]; i < starts[row + 1]; ++i) row_of[i] = row;
  }
  return {column_count, columns, row_of, values};
}

}  // namespace cloudcut
