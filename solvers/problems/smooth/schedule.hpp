#pragma once

#include <cloudcut/core/graph.hpp>

#include <vector>

namespace cloudcut::smooth {

/// The order in which a sweep takes the edges. The vertices are cut into blocks, whose inner edges
/// can be swept side by side; the seams between blocks come last. Edges that follow one another lie
/// within the nearest cache and seldom share a vertex, so the processor overlaps their updates.
struct Schedule {
  static constexpr std::size_t kBlock = 8192;

  explicit Schedule(const Graph& graph);

  std::size_t blocks() const { return starts.size() - 2; }

  /// The graph's edge at each place.
  Buffer<Index> edges;
  Buffer<Edge> ends;
  /// Where the edges of each block begin, then the seams, and then where those end.
  std::vector<Index> starts;
};

}  // namespace cloudcut::smooth
