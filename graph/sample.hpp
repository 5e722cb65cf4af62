#pragma once

#include <cloudcut/core/graph.hpp>

namespace cloudcut {

struct Subgraph {
  Graph graph;
  /// The row of the whole graph that each vertex stands for.
  Buffer<Index> rows;
  /// The vertices that have lost an edge, once for each. Hubs are not listed.
  std::vector<Index> rim;
};

/// Connected patches spread evenly over the graph, with about `size` vertices in all, and the edges
/// between those. Hubs on which many of them hang come along. A graph no larger than `size` is
/// returned whole, in its spatial order.
Subgraph sample_patches(const Graph& graph, std::size_t size, std::size_t patch_size);

}  // namespace cloudcut
