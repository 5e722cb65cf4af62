// Moving between rows and the cache-friendly numbering of Graph::layout().order.

#pragma once

#include <cloudcut/core/graph.hpp>

#include <span>

namespace cloudcut {

/// The same edges in the same sequence, with row order[i] renamed i.
Buffer<Edge> ordered_edges(const Graph& graph);

/// The graph with those edges and its weights, and no layout.
Graph in_order(const Graph& graph);

/// `width` values per row, rearranged to follow the order. Nothing gives nothing.
Buffer<double> to_order(const Graph& graph, std::span<const double> by_row, std::size_t width = 1);

/// The inverse of to_order.
Buffer<double> to_rows(const Graph& graph, std::span<const double> ordered, std::size_t width = 1);

}  // namespace cloudcut
