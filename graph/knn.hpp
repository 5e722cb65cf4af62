// The k-nearest-neighbour graph: u and v are joined when either is among the other's k nearest,
// itself excluded. Ties go to the lower row, so the graph follows from the points alone.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <limits>
#include <span>

namespace cloudcut {

/// In terms of an edge's length d, and of s, the mean length of all edges.
enum class Weighting {
  unit,              ///< 1
  gaussian,          ///< exp(-d^2 / s^2)
  local_scaling,     ///< exp(-d^2 / (r_u r_v)), with r the distance to a point's last neighbour
  inverse_distance,  ///< 1 / (1 + d / s), which stays finite between duplicates
};

enum class Metric {
  euclidean,
  cosine,  ///< the Euclidean distance between points scaled to length 1
};

enum class KnnMethod {
  automatic,    ///< exact, unless the rows are both many and wide
  exact,        ///< kd-trees in few dimensions, matrix products in many
  approximate,  ///< an index that misses a few neighbours; in few dimensions exact is faster still
};

struct KnnOptions {
  std::size_t k = 8;
  Weighting weights = Weighting::unit;
  Metric metric = Metric::euclidean;
  /// Points farther apart than this are not neighbours.
  double max_distance = std::numeric_limits<double>::infinity();
  KnnMethod method = KnnMethod::automatic;
  Monitor monitor{};
};

/// The method that knn_graph uses on points of this size: exact or approximate.
KnnMethod chosen_method(std::size_t rows, std::size_t dimensions, KnnMethod asked);

/// `points` has `dimensions` coordinates per row. A row with one that is not finite stays outside
/// the graph. With k or fewer other points, all of them are neighbours.
Graph knn_graph(std::span<const double> points, std::size_t dimensions,
                const KnnOptions& options = {});

}  // namespace cloudcut
