// Eigen's products sum in an order that depends on the processor's caches, and results must not.

#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/solvers/problems/inverse/matrix.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::least_squares {
namespace {

constexpr std::size_t kEntriesPerTask = 1 << 17;
/// Bounds the memory of the partial sums of a dense product.
constexpr std::size_t kMostTasks = 256;
constexpr double kCancelled = 1e-13;
constexpr double kRidge = 1e-13;

CLOUDCUT_VECTORIZED double inner(const double* a, const double* b, std::size_t count) {
  return dot<8>(a, b, count);
}

}  // namespace

double Matrix::dot_column(std::size_t column, std::span<const double> y) const {
  return dense() ? inner(by_column_.values.data() + column * rows_, y.data(), rows_)
                 : by_column_.dot(column, y);
}

void Matrix::add_column(std::size_t column, double factor, std::span<double> sum) const {
  const auto& [starts, rows, values] = by_column_;
  if (dense()) return add_multiple(sum.data(), factor, values.data() + column * rows_, rows_);
  for (std::size_t i = starts[column]; i < starts[column + 1]; ++i)
    sum[rows[i]] += factor * values[i];
}

Matrix::Matrix(std::size_t rows, std::size_t columns, Buffer<double> values)
    : rows_(rows), squared_norms_(columns) {
  by_column_.values = std::move(values);
  const auto measure = [&](std::size_t c) {
    const double* column = by_column_.values.data() + c * rows;
    squared_norms_[c] = inner(column, column, rows);
  };
  parallel_for(columns, measure, column_block());
}

Matrix::Matrix(std::size_t rows, std::size_t columns, std::span<const Index> row_of,
               std::span<const Index> column_of, std::span<const double> values)
    : rows_(rows), by_row_(rows, row_of, column_of, values), squared_norms_(columns, 0.0) {
  by_row_.sum_duplicates(columns);
  by_column_ = by_row_.transposed(columns);
  for (std::size_t i = 0; i < stored_entries(); ++i) {
    squared_norms_[by_row_.columns[i]] += by_row_.values[i] * by_row_.values[i];
  }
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
      if (x[c] != 0) add_column(c, x[c], sum);
    }
    return sum;
  };
  std::ranges::fill(product, 0.0);
  for (const auto& part : parallel_map_blocks(columns(), add_block, column_block())) {
    add_multiple(product.data(), 1, part.data(), rows_);
  }
}

void Matrix::multiply_transposed(std::span<const double> y, std::span<double> product) const {
  parallel_for(
      columns(), [&](std::size_t c) { product[c] = dot_column(c, y); }, column_block());
}

Buffer<double> Matrix::gram(std::span<const Index> columns) const {
  const std::size_t count = columns.size();
  Buffer<double> products(count * count);
  std::vector<double> column(rows_);
  for (std::size_t i = 0; i < count; ++i) {
    add_column(columns[i], 1, column);
    for (std::size_t j = 0; j <= i; ++j) {
      products[i * count + j] = products[j * count + i] = dot_column(columns[j], column);
    }
    add_column(columns[i], -1, column);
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
      for (const Index c : groups[g]) add_column(c, 1, sum);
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
    sums = Matrix(rows_, groups.size(), by_column_.columns, group_of, by_column_.values);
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
    const Index row = by_column_.columns[i];
    for (std::size_t j = by_row_.starts[row]; j < by_row_.starts[row + 1]; ++j) {
      if (by_row_.columns[j] == column) by_row_.values[j] = 0;
    }
  }
}

// Cholesky's method, with the factor in the lower triangle. H is often singular, and Eigen's LLT
// gives up at a pivot that rounding has made negative, where this one takes the ridge.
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
    add_multiple(b.data(), -b[i], &h[i * n], i);
  }
}

}  // namespace cloudcut::least_squares
