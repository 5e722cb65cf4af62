#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>

namespace cloudcut {
namespace {

std::size_t row_at(const Graph& graph, std::size_t position) {
  const Buffer<Index>& order = graph.layout().order;
  return order.empty() ? position : order[position];
}

}  // namespace

Buffer<Edge> ordered_edges(const Graph& graph) {
  Buffer<Index> position(graph.vertex_count());
  parallel_for(position.size(),
               [&](std::size_t i) { position[row_at(graph, i)] = static_cast<Index>(i); });
  const std::span<const Edge> edges = graph.edges();
  Buffer<Edge> ordered(edges.size());
  parallel_for(edges.size(), [&](std::size_t e) {
    ordered[e] = {position[edges[e].u], position[edges[e].v]};
  });
  return ordered;
}

Graph in_order(const Graph& graph) {
  const std::span<const double> weights = graph.weights();
  return {graph.vertex_count(), ordered_edges(graph), {weights.begin(), weights.end()}};
}

Buffer<double> to_order(const Graph& graph, std::span<const double> by_row, std::size_t width) {
  Buffer<double> ordered(by_row.size());
  parallel_for(by_row.size() / width, [&](std::size_t i) {
    const std::size_t row = row_at(graph, i);
    for (std::size_t c = 0; c < width; ++c) ordered[i * width + c] = by_row[row * width + c];
  });
  return ordered;
}

Buffer<double> to_rows(const Graph& graph, std::span<const double> ordered, std::size_t width) {
  Buffer<double> by_row(ordered.size());
  parallel_for(ordered.size() / width, [&](std::size_t i) {
    const std::size_t row = row_at(graph, i);
    for (std::size_t c = 0; c < width; ++c) by_row[row * width + c] = ordered[i * width + c];
  });
  return by_row;
}

}  // namespace cloudcut
