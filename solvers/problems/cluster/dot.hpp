#pragma once

#include <cstddef>
#include <numeric>

namespace cloudcut::ginzburg_landau {

/// Four sums side by side, which the compiler may not make of one.
inline double dot(const double* a, const double* b, std::size_t size) {
  double sums[4] = {};
  for (; size >= 4; size -= 4, a += 4, b += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += a[lane] * b[lane];
  }
  return std::inner_product(a, a + size, b, (sums[0] + sums[1]) + (sums[2] + sums[3]));
}

}  // namespace cloudcut::ginzburg_landau
