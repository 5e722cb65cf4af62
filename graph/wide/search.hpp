// Neighbours of points with too many coordinates for a kd-tree. Both searches propose candidates
// in single precision and rank them by squared_distance.

#pragma once

#include <cloudcut/graph/neighbours.hpp>

namespace cloudcut::wide {

/// The same lists as find_neighbours, by blocked matrix products. The time is at worst quadratic.
Neighbours exact_neighbours(std::span<const double> values, std::size_t dimensions, std::size_t k,
                            double max_distance, const Monitor& monitor);

/// Nearly those lists, from hnswlib's index: Malkov and Yashunin, arXiv:1603.09320. On more than
/// one thread, which few neighbours are missed varies from run to run.
Neighbours approximate_neighbours(std::span<const double> values, std::size_t dimensions,
                                  std::size_t k, double max_distance, const Monitor& monitor);

}  // namespace cloudcut::wide
