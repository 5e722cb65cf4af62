#pragma once

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace cloudcut::maxflow {

/// An undirected network with a flow on its edges and an excess, of either sign, on its vertices.
/// The excesses stand for the source and the sink, so moving a terminal capacity is an addition
/// and keeps the flow.
///
/// Arcs can be closed, which freezes their flow. A *part* is an ascending list of vertices that no
/// open arc leaves. Work on a part touches nothing outside it, so parts run side by side.
class Network {
 public:
  /// Edge e carries at most strength * weights[e] either way; empty weights are all 1.
  Network(std::span<const Edge> edges, std::span<const double> weights, double strength,
          Buffer<double> flow, Buffer<double> excess);
  Network(Adjacency adjacency, std::span<const double> weights, double strength,
          Buffer<double> flow, Buffer<double> excess);

  std::size_t vertex_count() const { return excess_.size(); }
  std::span<const double> flow() const { return flow_; }
  double& excess(Index v) { return excess_[v]; }

  std::span<const Arc> open_arcs(Index v) const {
    return {adjacency_.arcs.data() + adjacency_.first[v], adjacency_.arcs.data() + open_end_[v]};
  }
  std::span<const Arc> closed_arcs(Index v) const {
    return {adjacency_.arcs.data() + open_end_[v],
            adjacency_.arcs.data() + adjacency_.first[v + 1]};
  }
  /// Open and closed arcs alike.
  const Adjacency& adjacency() const { return adjacency_; }
  void reopen(Index v) { open_end_[v] = adjacency_.first[v + 1]; }

  // Arcs go by Arc::id, and id ^ 1 is the opposite arc.
  double capacity(Index id) const {
    return weights_.empty() ? strength_ : strength_ * weights_[id >> 1];
  }
  double flow_along(Index id) const { return direction(id) * flow_[id >> 1]; }
  double residual(Index id) const { return capacity(id) - flow_along(id); }

  /// Adds `amount`, at most the residual, to an arc, and says whether that fills it. A full arc
  /// holds its capacity to the last bit, so no test for saturation needs a tolerance.
  bool push(Index id, double amount) {
    const double limit = capacity(id);
    const double before = flow_along(id);
    const bool full = amount >= limit - before || before + amount >= limit;
    flow_[id >> 1] = direction(id) * (full ? limit : before + amount);
    return full;
  }

  /// Closes the arcs out of v that fail keep(v, arc). Their opposites must be closed as well.
  template <class Keep>
  void close_unless(Index v, const Keep& keep) {
    Arc* arcs = adjacency_.arcs.data();
    Index kept = adjacency_.first[v];
    for (Index a = kept, end = open_end_[v]; a < end; ++a) {
      const Arc arc = std::exchange(arcs[a], arcs[kept]);
      arcs[kept] = arc;
      kept += keep(v, arc) ? 1 : 0;
    }
    open_end_[v] = kept;
  }

  /// Closes arcs as above throughout `part`, regroups it into connected pieces, and returns them.
  template <class Keep>
  std::vector<std::span<Index>> split(std::span<Index> part, const Keep& keep);

  /// Scratch for whoever works on the vertex's part. Outside such work, `tree` is kIdle.
  struct Node {
    std::int32_t tree;
    Index parent;
    Index parent_arc;
    Index stamp;
  };
  static constexpr std::int32_t kIdle = INT32_MAX;
  Node& node(Index v) { return nodes_[v]; }

 private:
  static double direction(Index id) { return kDirections[id & 1]; }
  static constexpr double kDirections[2] = {1, -1};

  std::vector<std::span<Index>> regroup(std::span<Index> part);

  Adjacency adjacency_;
  Buffer<Index> open_end_;
  std::span<const double> weights_;
  double strength_;
  Buffer<double> flow_;
  Buffer<double> excess_;
  Buffer<Node> nodes_;
  DisjointSets pieces_;
};

template <class Keep>
std::vector<std::span<Index>> Network::split(std::span<Index> part, const Keep& keep) {
  // Each block joins its own vertices, and leaves the arcs into earlier blocks for afterwards.
  const auto join_block = [&](std::size_t begin, std::size_t end) {
    std::vector<Edge> seams;
    for (const Index v : part.subspan(begin, end - begin)) {
      close_unless(v, keep);
      pieces_.reset(v);
      for (const Arc& arc : open_arcs(v)) {
        if (arc.head < part[begin]) {
          seams.push_back({v, arc.head});
        } else if (arc.head < v) {
          pieces_.join(v, arc.head);
        }
      }
    }
    return seams;
  };
  for (const std::vector<Edge>& seams : parallel_map_blocks(part.size(), join_block)) {
    for (const Edge& seam : seams) pieces_.join(seam.u, seam.v);
  }
  return regroup(part);
}

}  // namespace cloudcut::maxflow
