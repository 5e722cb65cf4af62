#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/simd.hpp>
#include <cloudcut/graph/edge_weight.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/graph/neighbours.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

constexpr std::size_t kMostTreeDimensions = 8;

/// A point at the origin has no direction: it becomes NaN and stays outside the graph.
Buffer<double> directions(std::span<const double> points, std::size_t dimensions) {
  Buffer<double> scaled(points.size());
  const std::vector<double> origin(dimensions);
  parallel_for(points.size() / dimensions, [&](std::size_t row) {
    const double* point = &points[row * dimensions];
    const double length = std::sqrt(squared_distance(point, origin.data(), dimensions));
    for (std::size_t i = 0; i < dimensions; ++i) scaled[row * dimensions + i] = point[i] / length;
  });
  return scaled;
}

/// Marks the slots of positions [begin, end) that stand for their edge, and counts them. A mutual
/// pair is listed by the earlier of its points.
CLOUDCUT_VECTORIZED
std::size_t mark_listed(const Index* __restrict lists, std::size_t k, std::size_t begin,
                        std::size_t end, std::uint8_t* __restrict listed) {
  std::size_t count = 0;
  for (auto u = static_cast<Index>(begin); u < end; ++u) {
    for (std::size_t slot = u * k; slot < (u + 1) * k; ++slot) {
      const Index v = lists[slot];
      const Index* theirs = lists + std::min(u, v) * k;  // u's own list never holds u
      Index mutual = v == kNoIndex ? 1 : 0;
      for (std::size_t j = 0; j < k; ++j) mutual |= theirs[j] == u ? 1 : 0;
      listed[slot] = static_cast<std::uint8_t>(mutual ^ 1);
      count += mutual ^ 1;
    }
  }
  return count;
}

/// Each pair once, in spatial order.
Buffer<Edge> symmetric_edges(const Neighbours& neighbours) {
  Buffer<std::uint8_t> listed(neighbours.lists.size());
  const auto mark = [&](std::size_t begin, std::size_t end) {
    return mark_listed(neighbours.lists.data(), neighbours.k, begin, end, listed.data());
  };
  std::vector<std::size_t> ends = parallel_map_blocks(neighbours.placed, mark);
  ends.insert(ends.begin(), 0);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());

  Buffer<Edge> edges(ends.back());
  const std::size_t k = neighbours.k;
  parallel_blocks(neighbours.placed, [&](std::size_t begin, std::size_t end) {
    const std::size_t block = begin / kDefaultBlock;
    // Writing every slot and advancing only past the listed ones needs no unpredictable branch.
    std::size_t e = ends[block];
    for (std::size_t u = begin; u < end; ++u) {
      for (std::size_t slot = u * k; slot < (u + 1) * k && e < ends[block + 1]; ++slot) {
        const Index v = neighbours.lists[slot];
        if (v == kNoIndex) break;
        edges[e] = {neighbours.rows[u], neighbours.rows[v]};
        e += listed[slot];
      }
    }
  });
  return edges;
}

Buffer<double> edge_weights(std::span<const Edge> edges, const Neighbours& neighbours,
                            std::span<const double> points, std::size_t dimensions,
                            Weighting weighting) {
  if (weighting == Weighting::unit) return {};
  const auto distance = [&](Index u, Index v) {
    return std::sqrt(
        squared_distance(&points[u * dimensions], &points[v * dimensions], dimensions));
  };
  const auto length = [&](std::size_t e) { return distance(edges[e].u, edges[e].v); };
  const double mean = parallel_sum(edges.size(), length) / static_cast<double>(edges.size());

  Buffer<double> radius(weighting == Weighting::local_scaling ? neighbours.rows.size() : 0, 0.0);
  parallel_for(radius.empty() ? 0 : neighbours.placed, [&](std::size_t position) {
    const Index row = neighbours.rows[position];
    Index last = row;
    for (const Index v : neighbours.of(position)) last = v == kNoIndex ? last : neighbours.rows[v];
    radius[row] = distance(row, last);
  });

  Buffer<double> weights(edges.size());
  parallel_for(edges.size(), [&](std::size_t e) {
    const auto radius_of = [&](Index row) { return radius.empty() ? 0 : radius[row]; };
    weights[e] =
        edge_weight(weighting, length(e), mean, radius_of(edges[e].u), radius_of(edges[e].v));
  });
  return weights;
}

}  // namespace

KnnMethod chosen_method(std::size_t rows, std::size_t dimensions, KnnMethod asked) {
  if (dimensions <= kMostTreeDimensions) return KnnMethod::exact;
  if (asked != KnnMethod::automatic) return asked;
  // An exact query may read every number, while one in the index reads a few thousand rows.
  const bool small = rows <= 20'000 || rows * dimensions <= 8'000'000;
  return small ? KnnMethod::exact : KnnMethod::approximate;
}

Graph knn_graph(std::span<const double> points, std::size_t dimensions, const KnnOptions& options) {
  if (dimensions == 0 || points.size() % dimensions != 0) {
    throw ConfigError(
        fmt::format("{} numbers make no points of {} coordinates", points.size(), dimensions));
  }
  if (!(options.max_distance >= 0)) throw ConfigError("max_distance must not be negative");
  Buffer<double> scaled;
  if (options.metric == Metric::cosine) points = scaled = directions(points, dimensions);

  const KnnMethod method = chosen_method(points.size() / dimensions, dimensions, options.method);
  const auto search = dimensions <= kMostTreeDimensions ? find_neighbours
                      : method == KnnMethod::exact      ? wide::exact_neighbours
                                                        : wide::approximate_neighbours;
  Neighbours neighbours =
      search(points, dimensions, options.k, options.max_distance, options.monitor);
  Buffer<Edge> edges = symmetric_edges(neighbours);
  Buffer<double> weights = edge_weights(edges, neighbours, points, dimensions, options.weights);

  const std::size_t rows = neighbours.rows.size();
  GraphLayout layout{.order = std::move(neighbours.rows)};
  layout.outside.assign(layout.order.begin() + static_cast<std::ptrdiff_t>(neighbours.placed),
                        layout.order.end());
  return {rows, std::move(edges), std::move(weights), std::move(layout)};
}

}  // namespace cloudcut
