// From the directed arcs that graph files list to undirected edges.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <vector>

namespace cloudcut::text {

struct Arc {
  Index from;
  Index to;
  double weight;
};

/// All arcs between two vertices, where edge.u < edge.v.
struct ArcPair {
  Edge edge;
  double forward = 0;  ///< the sum of the weights from u to v
  double backward = 0;
};

/// The parts end to end. Each is freed as soon as it is copied.
template <class T>
std::vector<T> joined(std::vector<std::vector<T>> parts) {
  std::size_t size = 0;
  for (const std::vector<T>& part : parts) size += part.size();
  std::vector<T> all;
  all.reserve(size);
  for (std::vector<T>& part : parts) {
    all.insert(all.end(), part.begin(), part.end());
    part = std::vector<T>();
  }
  return all;
}

/// The pairs in order of their ends, without loops. Memory follows the arcs, not `vertex_count`.
std::vector<ArcPair> pair_arcs(const std::vector<Arc>& arcs, std::size_t vertex_count,
                               const Monitor& monitor);

}  // namespace cloudcut::text
