#pragma once

#include <concepts>
#include <limits>

namespace cloudcut {

/// Whether a whole number can be cast to Integer. NaN cannot.
template <std::integral Integer>
constexpr bool is_in_range(double whole) {
  using Limits = std::numeric_limits<Integer>;
  // One past the largest integer is a power of two, so it is exact where the largest is not.
  constexpr double kEnd = 2.0 * static_cast<double>((Limits::max() >> 1) + 1);
  return whole >= static_cast<double>(Limits::min()) && whole < kEnd;
}

}  // namespace cloudcut
