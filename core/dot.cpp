#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/simd.hpp>

namespace cloudcut {

double parallel_dot(std::span<const double> a, std::span<const double> b) {
  return parallel_sum(a.size(), [&](std::size_t i) { return a[i] * b[i]; });
}

CLOUDCUT_VECTORIZED
void add_multiple(double* __restrict sums, double factor, const double* terms, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i) sums[i] += factor * terms[i];
}

}  // namespace cloudcut
