#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/methods/pdhg/linear_operator.hpp>
#include <cloudcut/solvers/methods/sparse_rows.hpp>

#include <fmt/core.h>

#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

namespace cloudcut::pdhg {
namespace {

constexpr std::size_t kLanczosSteps = 40;
constexpr double kLanczosMargin = 1.01;

double magnitude_to_the(double value, double p) {
  return value == 0 ? 0 : std::pow(std::abs(value), p);
}

Map product_with(std::shared_ptr<const SparseRows> matrix) {
  return [matrix = std::move(matrix)](std::span<const double> in, std::span<double> out) {
    parallel_for(out.size(), [&](std::size_t row) { out[row] = matrix->dot(row, in); });
  };
}

/// `entries` has each place once.
LinearOperator operator_of(SparseRows entries, std::size_t columns) {
  const auto matrix = std::make_shared<const SparseRows>(std::move(entries));
  const auto power = [=](double p) {
    SparseRows raised = *matrix;
    for (double& value : raised.values) value = magnitude_to_the(value, p);
    return operator_of(std::move(raised), columns);
  };
  return {matrix->starts.size() - 1, columns, product_with(matrix),
          product_with(std::make_shared<const SparseRows>(matrix->transposed(columns))), power};
}

/// Of a symmetric tridiagonal matrix whose eigenvalues are not negative, by bisection: t lies above
/// them all when every pivot of t I minus the matrix is positive. Unlike a full decomposition,
/// this takes linear time and errs upwards, as a bound on a step size must.
double largest_tridiagonal_eigenvalue(std::span<const double> diagonal,
                                      std::span<const double> off_diagonal) {
  double low = 0;
  double high = std::accumulate(diagonal.begin(), diagonal.end(), 0.0);
  for (int halving = 0; halving < 60; ++halving) {
    const double t = (low + high) / 2;
    double pivot = t - diagonal[0];
    for (std::size_t i = 1; i < diagonal.size() && pivot > 0; ++i) {
      pivot = t - diagonal[i] - off_diagonal[i - 1] * (off_diagonal[i - 1] / pivot);
    }
    (pivot > 0 ? high : low) = t;
  }
  return high;
}

}  // namespace

LinearOperator sparse_operator(std::size_t rows, std::size_t columns, std::vector<Entry> entries) {
  Buffer<Index> row_of(entries.size());
  Buffer<Index> column_of(entries.size());
  Buffer<double> values(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const auto [row, column, value] = entries[i];
    if (row >= rows || column >= columns || !std::isfinite(value)) {
      throw DataError(fmt::format("the entry {} at ({}, {}) is not finite, or is outside {} x {}",
                                  value, row, column, rows, columns));
    }
    row_of[i] = row;
    column_of[i] = column;
    values[i] = value;
  }
  entries = std::vector<Entry>();
  // By way of the columns, so that each row is sorted.
  SparseRows matrix = SparseRows(columns, column_of, row_of, values).transposed(rows);
  matrix.sum_duplicates(columns);
  return operator_of(std::move(matrix), columns);
}

LinearOperator dense_operator(std::size_t rows, std::size_t columns, std::vector<double> values) {
  if (values.size() != rows * columns ||
      !std::all_of(values.begin(), values.end(), [](double v) { return std::isfinite(v); })) {
    throw DataError(
        fmt::format("a {} x {} matrix needs {} finite values", rows, columns, rows * columns));
  }
  const auto matrix = std::make_shared<const std::vector<double>>(std::move(values));
  const auto apply = [=](std::span<const double> in, std::span<double> out) {
    const auto multiply_row = [&](std::size_t row) {
      out[row] = dot(in.data(), matrix->data() + row * columns, in.size());
    };
    parallel_for(rows, multiply_row, 1 + kDefaultBlock / (columns + 1));
  };
  const auto apply_transposed = [=](std::span<const double> in, std::span<double> out) {
    const auto add_rows = [&](std::size_t begin, std::size_t end) {
      std::fill(out.begin() + begin, out.begin() + end, 0.0);
      for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t j = begin; j < end; ++j) out[j] += in[row] * (*matrix)[row * columns + j];
      }
    };
    parallel_blocks(columns, add_rows, 64 + kDefaultBlock / (rows + 1));
  };
  const auto power = [=](double p) {
    std::vector<double> raised = *matrix;
    for (double& value : raised) value = magnitude_to_the(value, p);
    return dense_operator(rows, columns, std::move(raised));
  };
  return {rows, columns, apply, apply_transposed, power};
}

double largest_eigenvalue(std::size_t size, const Map& symmetric, const Monitor& monitor) {
  std::vector<double> previous(size);
  std::vector<double> current(size);
  std::vector<double> next(size);
  Random random(1);
  for (double& value : next) value = random.uniform(-1, 1);

  std::vector<double> diagonal;
  std::vector<double> off_diagonal;
  double length = std::sqrt(parallel_dot(next, next));
  while (length > 0 && diagonal.size() < std::min(size, kLanczosSteps)) {
    monitor.check();
    previous.swap(current);
    parallel_for(size, [&](std::size_t i) { current[i] = next[i] / length; });
    symmetric(current, next);
    const double along = diagonal.emplace_back(parallel_dot(next, current));
    parallel_for(size,
                 [&](std::size_t i) { next[i] -= along * current[i] + length * previous[i]; });
    length = off_diagonal.emplace_back(std::sqrt(parallel_dot(next, next)));
  }
  if (diagonal.empty()) return 0;
  return kLanczosMargin * largest_tridiagonal_eigenvalue(diagonal, off_diagonal);
}

}  // namespace cloudcut::pdhg
