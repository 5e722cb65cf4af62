// The two matrix products that PCA spends its time in. Eigen's own would be limited to the
// instructions of the oldest x86-64, and would sum in an order that depends on the cache sizes.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/moments.hpp>
#include <cloudcut/core/monitor.hpp>

#include <span>
#include <vector>

namespace cloudcut::pca {

/// A matrix X that is made a few rows at a time. All matrices here go row after row.
struct Rows {
  std::size_t count;
  std::size_t width;
  RowLoader load;
};

/// The lower triangle of X'X, in a square of X's width.
std::vector<double> scatter_matrix(const Rows& x, const Monitor& monitor);

/// XA, where A has as many rows as X has columns.
Buffer<double> multiply(const Rows& x, std::span<const double> a, const Monitor& monitor);

}  // namespace cloudcut::pca
