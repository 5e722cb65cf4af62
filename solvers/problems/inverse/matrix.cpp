// Eigen's products and factorizations sum in an order that depends on the processor's caches, and
// results must not.

#include <cloudcut/core/vectorize.hpp>
#include <cloudcut/solvers/problems/inverse/matrix.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace cloudcut::least_squares {
namespace {

constexpr std::size_t kEntriesPerTask = 1 << 17;
/// Bounds the memory of the partial sums of a dense product.
constexpr std::size_t kMostTasks = 256;
constexpr double kCancelled = 1e-13;
constexpr double kRidge = 1e-13;

CLOUDCUT_VECTORIZED double inner(const double* a, const double* b, std::size_t count) {
  std::array<double, 8> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= count; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += a[i + k] * b[i + k];
  }
  double rest = 0;
  for (; i < count; ++i) rest += a[i] * b[i];
  for (std::size_t k = 0; k < 4; ++k) sums[k] += sums[k + 4];
  return (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest;
}

CLOUDCUT_VECTORIZED void add_multiple(const double* a, double factor, std::span<double> sum) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * a[i];
}

}  // namespace

Matrix::Lines Matrix::Lines::gather(std::size_t count, std::span<const Index> line_of,
                                    std::span<const Index> place_of,
                                    std::span<const double> values) {
  Lines lines{std::vector<std::size_t>(count + 1), Buffer<Index>(values.size()),
              Buffer<double>(values.size())};
  for (const Index line : line_of) ++lines.starts[line];
  std::partial_sum(lines.starts.begin(), lines.starts.end(), lines.starts.begin());
  for (std::size_t i = values.size(); i-- > 0;) {
    const std::size_t at = --lines.starts[line_of[i]];
    lines.places[at] = place_of[i];
    lines.values[at] = values[i];
  }
  return lines;
}

double Matrix::Lines::dot(std::size_t line, std::span<const double> x) const {
  if (starts.empty()) return inner(values.data() + line * x.size(), x.data(), x.size());
  double sum = 0;
  for (std::size_t i = starts[line]; i < starts[line + 1]; ++i) sum += values[i] * x[places[i]];
  return sum;
}

void Matrix::Lines::add(std::size_t line, double factor, std::span<double> sum) const {
  if (starts.empty()) return add_multiple(values.data() + line * sum.size(), factor, sum);
  for (std::size_t i = starts[line]; i < starts[line + 1]; ++i) {
    sum[places[i]] += factor * values[i];
  }
}

Matrix::Matrix(std::size_t rows, std::size_t columns, Buffer<double> values)
    : rows_(rows), by_column_{.values = std::move(values)}, squared_norms_(columns) {
  const auto measure = [&](std::size_t c) {
    const double* column = by_column_.values.data() + c * rows;
    squared_norms_[c] = inner(column, column, rows);
  };
  parallel_for(columns, measure, column_block());
}

Matrix::Matrix(std::size_t rows, std::size_t columns, std::span<const Index> row_of,
               std::span<const Index> column_of, std::span<const double> values)
    : rows_(rows), squared_norms_(columns, 0.0) {
  // Going row by row, an entry can only share its place with the latest of its column.
  const Lines sorted = Lines::gather(rows, row_of, column_of, values);
  Buffer<Index> kept_rows;
  Buffer<Index> kept_columns;
  Buffer<double> kept;
  std::vector<std::size_t> latest(columns, values.size());
  for (Index row = 0; row < rows; ++row) {
    for (std::size_t i = sorted.starts[row]; i < sorted.starts[row + 1]; ++i) {
      std::size_t& at = latest[sorted.places[i]];
      if (at >= kept.size() || kept_rows[at] != row) {
        at = kept.size();
        kept_rows.push_back(row);
        kept_columns.push_back(sorted.places[i]);
        kept.push_back(0);
      }
      kept[at] += sorted.values[i];
    }
  }
  by_row_ = Lines::gather(rows, kept_rows, kept_columns, kept);
  by_column_ = Lines::gather(columns, kept_columns, kept_rows, kept);
  for (std::size_t i = 0; i < kept.size(); ++i)
    squared_norms_[kept_columns[i]] += kept[i] * kept[i];
}

std::size_t Matrix::column_block() const {
  const std::size_t tasks =
      std::clamp<std::size_t>(stored_entries() / kEntriesPerTask, 1, kMostTasks);
  return columns() / tasks + 1;
}

void Matrix::multiply(std::span<const double> x, std::span<double> product) const {
  if (!dense()) {
    return parallel_for(rows_, [&](std::size_t row) { product[row] = by_row_.dot(row, x); });
  }
  const auto add_block = [&](std::size_t begin, std::size_t end) {
    std::vector<double> sum(rows_);
    for (std::size_t c = begin; c < end; ++c) {
      if (x[c] != 0) by_column_.add(c, x[c], sum);
    }
    return sum;
  };
  std::ranges::fill(product, 0.0);
  for (const auto& part : parallel_map_blocks(columns(), add_block, column_block())) {
    add_multiple(part.data(), 1, product);
  }
}

void Matrix::multiply_transposed(std::span<const double> y, std::span<double> product) const {
  parallel_for(
      columns(), [&](std::size_t c) { product[c] = by_column_.dot(c, y); }, column_block());
}

Buffer<double> Matrix::gram(std::span<const Index> columns) const {
  const std::size_t count = columns.size();
  Buffer<double> products(count * count);
  std::vector<double> column(rows_);
  for (std::size_t i = 0; i < count; ++i) {
    by_column_.add(columns[i], 1, column);
    for (std::size_t j = 0; j <= i; ++j) {
      products[i * count + j] = products[j * count + i] = by_column_.dot(columns[j], column);
    }
    by_column_.add(columns[i], -1, column);
  }
  return products;
}

Matrix Matrix::sum_columns(const Buckets& groups) const {
  Matrix sums;
  if (dense()) {
    Buffer<double> values(rows_ * groups.size());
    const auto add_up = [&](std::size_t g) {
      const std::span<double> sum = std::span(values).subspan(g * rows_, rows_);
      std::ranges::fill(sum, 0.0);
      for (const Index c : groups[g]) by_column_.add(c, 1, sum);
    };
    parallel_for(groups.size(), add_up, groups.size() * column_block() / (columns() + 1) + 1);
    sums = Matrix(rows_, groups.size(), std::move(values));
  } else {
    Buffer<Index> group_of(stored_entries());
    parallel_for(groups.size(), [&](std::size_t g) {
      for (const Index c : groups[g]) {
        std::fill(group_of.data() + by_column_.starts[c],
                  group_of.data() + by_column_.starts[c + 1], static_cast<Index>(g));
      }
    });
    sums = Matrix(rows_, groups.size(), by_column_.places, group_of, by_column_.values);
  }
  for (std::size_t g = 0; g < groups.size(); ++g) {
    double size = 0;
    for (const Index c : groups[g]) size += squared_norms_[c];
    if (sums.squared_norms_[g] < kCancelled * kCancelled * size) sums.clear_column(g);
  }
  return sums;
}

void Matrix::clear_column(std::size_t column) {
  squared_norms_[column] = 0;
  if (dense()) {
    std::fill_n(by_column_.values.data() + column * rows_, rows_, 0.0);
    return;
  }
  for (std::size_t i = by_column_.starts[column]; i < by_column_.starts[column + 1]; ++i) {
    by_column_.values[i] = 0;
    const Index row = by_column_.places[i];
    for (std::size_t j = by_row_.starts[row]; j < by_row_.starts[row + 1]; ++j) {
      if (by_row_.places[j] == column) by_row_.values[j] = 0;
    }
  }
}

// Cholesky's method, with the factor in the lower triangle.
void solve_semidefinite(std::span<double> h, std::span<double> b) {
  const std::size_t n = b.size();
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) largest = std::max(largest, h[i * n + i]);
  for (std::size_t i = 0; i < n; ++i) {
    double* row = &h[i * n];
    for (std::size_t j = 0; j < i; ++j) row[j] = (row[j] - inner(row, &h[j * n], j)) / h[j * n + j];
    const double ridge = kRidge * (row[i] > 0 ? row[i] : largest > 0 ? largest : 1);
    row[i] = std::sqrt(std::max(row[i] - inner(row, row, i), 0.0) + ridge);
    b[i] = (b[i] - inner(row, b.data(), i)) / row[i];
  }
  for (std::size_t i = n; i-- > 0;) {
    b[i] /= h[i * n + i];
    add_multiple(&h[i * n], -b[i], b.first(i));
  }
}

}  // namespace cloudcut::least_squares
