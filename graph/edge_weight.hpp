#pragma once

#include <cloudcut/graph/knn.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {

/// The weight of an edge of length d, from the mean length of all and the radii of its ends.
inline double edge_weight(Weighting weighting, double d, double mean, double radius, double other) {
  if (d == 0 || weighting == Weighting::unit) return 1;
  if (weighting == Weighting::gaussian) return std::exp(-(d / mean) * (d / mean));
  if (weighting == Weighting::inverse_distance) return 1 / (1 + d / mean);
  // A point among k copies of itself has no scale of its own, and borrows the other end's.
  const auto [small, large] = std::minmax(radius, other);
  return std::exp(-(d / large) * (d / (small > 0 ? small : large)));
}

}  // namespace cloudcut
