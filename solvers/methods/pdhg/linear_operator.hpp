#pragma once

#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <functional>
#include <span>
#include <vector>

namespace cloudcut::pdhg {

/// Overwrites its second argument with a function of its first.
using Map = std::function<void(std::span<const double>, std::span<double>)>;

/// A matrix K, known by what it does. Fill in the first four fields for a matrix-free one.
struct LinearOperator {
  std::size_t rows = 0;
  std::size_t columns = 0;
  Map apply;
  Map apply_transposed;
  /// The matrix of |K_ij|^p, with zeros staying zero. Diagonal preconditioners need it.
  std::function<LinearOperator(double p)> entrywise_power{};
};

struct Entry {
  Index row;
  Index column;
  double value;
};

/// Entries in the same place add up.
LinearOperator sparse_operator(std::size_t rows, std::size_t columns, std::vector<Entry> entries);

/// `values` holds row after row.
LinearOperator dense_operator(std::size_t rows, std::size_t columns, std::vector<double> values);

/// The largest eigenvalue of a symmetric positive semidefinite map, by Lanczos' method. That
/// approaches it from below, so a margin of 1% is added.
double largest_eigenvalue(std::size_t size, const Map& symmetric, const Monitor& monitor = {});

}  // namespace cloudcut::pdhg
