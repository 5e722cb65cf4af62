#pragma once

#include <cloudcut/core/buffer.hpp>

#include <limits>

namespace cloudcut {

/// The term  sum_v s_v |x_v|,  and the constraint  lower <= x <= upper.
struct Penalty {
  /// s, finite and not negative. Empty means 0.
  Buffer<double> sparsity{};
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  double weight(std::size_t v) const { return sparsity.empty() ? 0 : sparsity[v]; }
};

}  // namespace cloudcut
