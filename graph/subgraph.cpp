#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/subgraph.hpp>

#include <algorithm>

namespace cloudcut {
namespace {

template <class List>
List survivors(const List& rows, std::span<const Index> renamed) {
  List result;
  for (const Index row : rows) {
    if (renamed[row] != kNoIndex) result.push_back(renamed[row]);
  }
  return result;
}

}  // namespace

Buffer<Index> renumbering(std::size_t rows, std::span<const Index> kept) {
  Buffer<Index> renamed(rows, kNoIndex);
  for (Index i = 0; i < kept.size(); ++i) renamed[kept[i]] = i;
  return renamed;
}

Buffer<Index> edges_within(const Graph& graph, std::span<const Index> renamed) {
  return parallel_select(graph.edge_count(), [&](std::size_t e) {
    return std::max(renamed[graph.edges()[e].u], renamed[graph.edges()[e].v]) != kNoIndex;
  });
}

Graph edge_subgraph(const Graph& graph, std::span<const Index> edges,
                    std::span<const Index> renamed, std::size_t count, GraphLayout layout) {
  Buffer<Edge> ends(edges.size());
  Buffer<double> weights(graph.weights().empty() ? 0 : edges.size());
  parallel_for(edges.size(), [&](std::size_t i) {
    const auto [u, v] = graph.edges()[edges[i]];
    ends[i] = {renamed[u], renamed[v]};
    if (!weights.empty()) weights[i] = graph.weights()[edges[i]];
  });
  return {count, std::move(ends), std::move(weights), std::move(layout)};
}

Graph induced_subgraph(const Graph& graph, std::span<const Index> kept) {
  const Buffer<Index> renamed = renumbering(graph.vertex_count(), kept);
  return edge_subgraph(graph, edges_within(graph, renamed), renamed, kept.size(),
                       {.order = survivors(graph.layout().order, renamed),
                        .outside = survivors(graph.layout().outside, renamed)});
}

Faces induced_faces(const Faces& faces, std::size_t rows, std::span<const Index> kept) {
  const Buffer<Index> renamed = renumbering(rows, kept);
  Faces result;
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const std::span face(faces.corners.data() + faces.starts[f],
                         faces.corners.data() + faces.starts[f + 1]);
    if (std::ranges::any_of(face, [&](Index row) { return renamed[row] == kNoIndex; })) continue;
    for (const Index row : face) result.corners.push_back(renamed[row]);
    result.starts.push_back(static_cast<Index>(result.corners.size()));
  }
  return result;
}

}  // namespace cloudcut
