// Weighted least squares by its normal equations.

#pragma once

#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <functional>
#include <span>
#include <vector>

namespace cloudcut::destripe {

/// x' A x - 2 b' x + c. A is symmetric.
struct Quadratic {
  /// Of A, on or above its diagonal. Those at one place add up.
  struct Entry {
    Index row;
    Index column;
    double value;
  };

  std::vector<Entry> entries{};
  std::vector<double> b{};
  double c = 0;

  double at(std::span<const double> x) const;
};

/// Minimizes the sum of `parts`, which is strictly convex, with x at 0 where it is not `free`. Few
/// unknowns are solved exactly. Many take at most `steps` of conjugate gradients from x.
void minimize(std::span<const Quadratic* const> parts, const std::vector<bool>& is_free,
              std::size_t steps, std::span<double> x, const Monitor& monitor);

/// Adds A x to y.
using Product = std::function<void(const double* x, double* y)>;

/// Improves x towards the solution of A x = b, until the residual is `tolerance` times b. `scales`
/// approximate the inverse of A's diagonal. An unknown whose scale is 0 stays as it is.
void conjugate_gradients(const Product& product, std::span<const double> b,
                         std::span<const double> scales, double tolerance, std::size_t steps,
                         std::span<double> x, const Monitor& monitor);

}  // namespace cloudcut::destripe
