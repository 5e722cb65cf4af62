#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>

namespace cloudcut {

/// Connected components, numbered from 0 in the order of their lowest vertices.
struct Components {
  Buffer<Index> of_vertex;
  std::size_t count = 0;
};

inline Components number_sets(DisjointSets& sets, std::size_t members) {
  Components components{Buffer<Index>(members)};
  for (Index v = 0; v < members; ++v) {
    const Index lowest = sets.find(v);
    components.of_vertex[v] = lowest == v ? components.count++ : components.of_vertex[lowest];
  }
  return components;
}

/// The components left by the edges e for which joins(e) holds.
template <class Joins>
Components connected_components(const Graph& graph, const Joins& joins) {
  DisjointSets sets(graph.vertex_count());
  const std::span<const Edge> edges = graph.edges();
  for (std::size_t e = 0; e < edges.size(); ++e) {
    if (joins(e)) sets.join(edges[e].u, edges[e].v);
  }
  return number_sets(sets, graph.vertex_count());
}

/// An edge of weight 0 joins nothing.
inline Components connected_components(const Graph& graph) {
  return connected_components(graph, [&](std::size_t e) { return graph.weight(e) > 0; });
}

/// The connected pieces of equal label. No labels means all equal.
inline Components components_of_labels(const Graph& graph, std::span<const Index> labels) {
  return connected_components(graph, [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    return graph.weight(e) > 0 && (labels.empty() || labels[u] == labels[v]);
  });
}

}  // namespace cloudcut
