#pragma once

#include <cstddef>

namespace cloudcut::wide {

inline constexpr std::size_t kLanes = 8;

/// Eight floats at any address. Each lane is a sum of its own, so any instructions give the same
/// bits.
using Lanes [[gnu::vector_size(kLanes * sizeof(float)), gnu::aligned(4), gnu::may_alias]] = float;

[[gnu::always_inline]] inline const Lanes& lanes(const float* first) {
  return *reinterpret_cast<const Lanes*>(first);
}

[[gnu::always_inline]] inline float total(const Lanes& x) {
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

}  // namespace cloudcut::wide
