// Dot products and their kin. A result's last bits follow from the order of its sum, so each order
// here is fixed.

#pragma once

#include <array>
#include <cstddef>
#include <span>

namespace cloudcut {

/// In 1, 4 or 8 sums side by side, which the compiler may not make of one. It is inlined, and so
/// takes the instructions of its caller.
template <std::size_t Lanes = 1, class T>
[[gnu::always_inline]] inline T dot(const T* a, const T* b, std::size_t size) {
  static_assert(Lanes == 1 || Lanes == 4 || Lanes == 8);
  std::array<T, Lanes> sums{};
  std::size_t i = 0;
  for (; i + Lanes <= size; i += Lanes) {
    for (std::size_t lane = 0; lane < Lanes; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  if constexpr (Lanes == 8) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += sums[lane + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]) + dot(a + i, b + i, size - i);
  } else if constexpr (Lanes == 4) {
    sums[0] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i < size; ++i) sums[0] += a[i] * b[i];
  }
  return sums[0];
}

/// In one sum, over the length of `a`.
inline double dot(std::span<const double> a, std::span<const double> b) {
  return dot(a.data(), b.data(), a.size());
}

/// In the blocks of parallel_sum.
double parallel_dot(std::span<const double> a, std::span<const double> b);

/// sums += factor * terms, which do not overlap. It uses AVX2 where there is any.
void add_multiple(double* sums, double factor, const double* terms, std::size_t size);

/// Summed axis by axis as nanoflann does, so that both round alike.
inline double squared_distance(const double* a, const double* b, std::size_t dimensions) {
  double sum = 0;
  for (std::size_t i = 0; i < dimensions; ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

}  // namespace cloudcut
