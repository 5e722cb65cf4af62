// What remains of a graph or of faces among some of their rows. Row kept[i] becomes row i.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/metadata.hpp>

#include <span>

namespace cloudcut {

/// The new number of each of `rows` rows, or kNoIndex.
Buffer<Index> renumbering(std::size_t rows, std::span<const Index> kept);

/// The edges whose ends both have a new number, ascending.
Buffer<Index> edges_within(const Graph& graph, std::span<const Index> renamed);

/// Some of those edges in the order given, with their weights, on `count` vertices.
Graph edge_subgraph(const Graph& graph, std::span<const Index> edges,
                    std::span<const Index> renamed, std::size_t count, GraphLayout layout = {});

/// The edges with both ends kept, and their weights. `kept` is ascending.
Graph induced_subgraph(const Graph& graph, std::span<const Index> kept);

/// The faces with every corner kept, out of `rows` rows.
Faces induced_faces(const Faces& faces, std::size_t rows, std::span<const Index> kept);

}  // namespace cloudcut
