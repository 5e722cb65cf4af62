#include <cloudcut/solvers/methods/maxflow/network.hpp>

namespace cloudcut::maxflow {

Network::Network(std::span<const Edge> edges, std::span<const double> weights, double strength,
                 Buffer<double> flow, Buffer<double> excess)
    : Network{Adjacency(excess.size(), edges), weights, strength, std::move(flow),
              std::move(excess)} {}  // braces evaluate in order

Network::Network(Adjacency adjacency, std::span<const double> weights, double strength,
                 Buffer<double> flow, Buffer<double> excess)
    : adjacency_(std::move(adjacency)),
      open_end_(excess.size()),
      weights_(weights),
      strength_(strength),
      flow_(std::move(flow)),
      excess_(std::move(excess)),
      nodes_(excess_.size()),
      pieces_(excess_.size()) {
  parallel_for(vertex_count(), [&](std::size_t v) {
    reopen(static_cast<Index>(v));
    nodes_[v] = {kIdle, kNoIndex, kNoIndex, 0};
  });
}

std::vector<std::span<Index>> Network::regroup(std::span<Index> part) {
  // A piece is named by its lowest vertex, so one pass numbers them all.
  std::vector<Index> cursors;
  for (const Index v : part) {
    Node& node = nodes_[v];
    const Index lowest = pieces_.find(v);
    if (lowest == v) {
      node.stamp = static_cast<Index>(cursors.size());
      cursors.push_back(0);
    }
    node.stamp = nodes_[lowest].stamp;
    ++cursors[node.stamp];
  }
  if (cursors.size() == 1) return {part};

  std::vector<std::span<Index>> pieces;
  pieces.reserve(cursors.size());
  Index start = 0;
  for (Index& cursor : cursors) {
    pieces.push_back(part.subspan(start, cursor));
    start += std::exchange(cursor, start);
  }
  Buffer<Index> before(part.size());
  std::copy(part.begin(), part.end(), before.data());
  for (const Index v : before) part[cursors[nodes_[v].stamp]++] = v;
  return pieces;
}

}  // namespace cloudcut::maxflow
