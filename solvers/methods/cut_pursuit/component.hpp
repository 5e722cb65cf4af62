#pragma once

#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/solvers/methods/maxflow/max_flow.hpp>

#include <cstdint>
#include <span>
#include <vector>

namespace cloudcut::cut_pursuit {

/// How the cut of a large component is shared among threads.
enum class Sharing {
  /// It is not.
  whole,
  /// The balancing of the paper's section 2.4: blocks of the component are cut side by side,
  /// without the edges between them. The cut is only nearly minimal.
  blocks,
  /// The blocks are then joined with their flows kept, which is exact.
  blocks_then_whole,
};

/// Where a cut takes its first flow from and leaves its last, on the edges within the component.
struct FlowMemory {
  /// One value per edge of the graph, from u to v. It is clipped to the capacities. If empty, the
  /// cut starts from the flow of the last cut on those edges.
  std::span<double> flow{};
  /// The cut sees the flow turned round. A cut for moving down thus shares its flow with one for
  /// moving up.
  bool reversed = false;
  /// Faster where the costs nearly cancel, as on a component that is free to move. Without it the
  /// cut only augments, so that no vertex's costs + outflow moves away from 0.
  bool gather = true;
};

/// One component in the refinement step, and a thread's means to cut it. The spans that it hands
/// out have an entry for each of vertices(), in that order.
class Component {
 public:
  /// What the threads of one refinement step share.
  struct Workspace {
    const Partition& partition;
    maxflow::Network& network;
    std::span<std::uint8_t> side;  ///< by vertex
    std::span<Index> labels;       ///< by vertex
    Sharing sharing;
    Monitor monitor;
  };

  explicit Component(const Workspace& workspace);

  Index id() const { return id_; }
  std::span<const Index> vertices() const { return workspace_.partition.members[id_]; }
  /// Every arc out of one of its vertices, also those that leave it.
  std::span<const Arc> arcs(Index v) const { return workspace_.network.open_arcs(v); }

  /// To be filled before a cut, which leaves them as they are. They may be infinite.
  std::span<double> costs() { return costs_; }

  /// 1 on the smallest set S that minimizes
  ///   sum_{v in S} costs_v + strength * (the weight of the edges from S to the component's rest).
  /// S is empty if and only if the flow that remains has costs + outflow >= 0 at every vertex. The
  /// result lasts until the next cut.
  std::span<const std::uint8_t> cut(const FlowMemory& memory = {});

  /// All 0 at first. The component falls into the connected pieces of equal label.
  std::span<Index> labels() { return labels_; }

  /// For the loop: turns to a component.
  void open(Index id);
  /// For the loop: says whether there are several pieces, and if so gives each vertex the lowest of
  /// its piece as its label in the workspace.
  bool close();
  /// Whether it is large enough for Sharing to concern it.
  bool large() const { return vertices().size() > 2 * block_; }

 private:
  bool contains(Index v) const { return workspace_.partition.component_of[v] == id_; }
  void load(std::size_t begin, std::size_t end, const FlowMemory& memory);
  void cut_blocks(bool gather);
  void store(std::size_t begin, std::size_t end, const FlowMemory& memory);

  const Workspace& workspace_;
  maxflow::MaxFlow max_flow_;
  std::size_t block_;
  Index id_ = 0;
  Buffer<double> costs_;
  Buffer<Index> labels_;
  Buffer<std::uint8_t> side_;
};

}  // namespace cloudcut::cut_pursuit
