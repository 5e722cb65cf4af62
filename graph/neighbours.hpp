#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/index.hpp>
#include <cloudcut/core/monitor.hpp>

#include <span>

namespace cloudcut {

/// Each point's nearest others. Points go by their position in a spatial order.
struct Neighbours {
  /// The row at each position. The rows with no finite place come last, ascending.
  Buffer<Index> rows;
  /// How many rows have a finite place.
  std::size_t placed = 0;
  std::size_t k = 0;
  /// k positions for each placed point, nearest first, padded with kNoIndex.
  Buffer<Index> lists;

  std::span<const Index> of(std::size_t position) const { return {lists.data() + position * k, k}; }
};

/// The exact k nearest within `max_distance`, with ties going to the lower row.
Neighbours find_neighbours(std::span<const double> points, std::size_t dimensions, std::size_t k,
                           double max_distance, const Monitor& monitor);

/// For each query the nearest of `points`, with ties going to the lower row. kNoIndex if none lies
/// within `max_distance`. Rows with a coordinate that is not finite find nothing and are not found.
Buffer<Index> nearest_points(std::span<const double> points, std::span<const double> queries,
                             std::size_t dimensions, double max_distance,
                             const Monitor& monitor = {});

// Neighbours of points with too many coordinates for a kd-tree. Both searches propose candidates
// in single precision and rank them by squared_distance.
namespace wide {

/// The same lists as find_neighbours, by blocked matrix products. The time is at worst quadratic.
Neighbours exact_neighbours(std::span<const double> values, std::size_t dimensions, std::size_t k,
                            double max_distance, const Monitor& monitor);

/// Nearly those lists, from hnswlib's index: Malkov and Yashunin, arXiv:1603.09320. On more than
/// one thread, which few neighbours are missed varies from run to run.
Neighbours approximate_neighbours(std::span<const double> values, std::size_t dimensions,
                                  std::size_t k, double max_distance, const Monitor& monitor);

}  // namespace wide

}  // namespace cloudcut
