#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/grid.hpp>

#include <fmt/core.h>

#include <cmath>
#include <utility>

namespace cloudcut {
namespace {

/// Keeps the grid connected across the sharpest contours, and its weights clear of denormals.
constexpr double kLeastGridWeight = 1e-12;

std::size_t count_cells(std::span<const std::size_t> shape) {
  if (shape.empty()) throw ConfigError("a grid needs at least one axis");
  const std::size_t limit = kMaxEdges / shape.size();
  std::size_t cells = 1;
  for (const std::size_t extent : shape) {
    if (extent != 0 && cells > limit / extent) {
      throw DataError(fmt::format("a grid of {} axes is limited to {} cells", shape.size(), limit));
    }
    cells *= extent;
  }
  return cells;
}

}  // namespace

Graph grid_graph(std::span<const std::size_t> shape, std::vector<Index> outside) {
  const std::size_t cells = count_cells(shape);
  std::vector<bool> absent(cells);
  for (const Index cell : outside) absent.at(cell) = true;

  Buffer<Edge> edges;
  edges.reserve(cells * shape.size());
  std::vector<std::size_t> position(shape.size());
  for (Index cell = 0; cell < cells; ++cell) {
    Index stride = 1;
    for (std::size_t axis = shape.size(); axis-- > 0; stride *= shape[axis]) {
      if (position[axis] + 1 < shape[axis] && !absent[cell] && !absent[cell + stride]) {
        edges.push_back({cell, cell + stride});
      }
    }
    for (std::size_t axis = shape.size(); axis-- > 0 && ++position[axis] == shape[axis];) {
      position[axis] = 0;
    }
  }
  return {cells,
          std::move(edges),
          {},
          {.shape = {shape.begin(), shape.end()}, .outside = std::move(outside)}};
}

Graph with_contrast_weights(const Graph& graph, std::span<const double> features, std::size_t width,
                            std::optional<double> contrast) {
  if (features.size() != graph.vertex_count() * width) {
    throw DataError(fmt::format("{} values are not {} for each of {} vertices", features.size(),
                                width, graph.vertex_count()));
  }
  const std::span<const Edge> edges = graph.edges();
  Buffer<double> weights(edges.size());
  const std::size_t measured = parallel_sum(edges.size(), [&](std::size_t e) -> std::size_t {
    double square = 0;
    for (std::size_t c = 0; c < width; ++c) {
      const double step = features[edges[e].u * width + c] - features[edges[e].v * width + c];
      square += step * step;
    }
    weights[e] = std::isfinite(square) ? square : 0;
    return std::isfinite(square) ? 1 : 0;
  });
  const double total = parallel_sum(edges.size(), [&](std::size_t e) { return weights[e]; });
  const double rate = contrast.value_or(total > 0 ? 0.5 * measured / total : 0);
  parallel_for(edges.size(), [&](std::size_t e) {
    weights[e] = std::max(kLeastGridWeight, std::exp(-rate * weights[e]));
  });
  return {graph.vertex_count(), {edges.begin(), edges.end()}, std::move(weights), graph.layout()};
}

}  // namespace cloudcut
