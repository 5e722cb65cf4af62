// Boykov and Kolmogorov, An Experimental Comparison of Min-Cut/Max-Flow Algorithms for Energy
// Minimization in Vision. One forest grows from the vertices with excess and one from those with a
// deficit; where they touch, flow goes from root to root, and the forests are mended, not rebuilt.
//
// Node::tree is the depth in the source forest, minus the depth in the sink forest, or 0 for a free
// vertex. Node::parent_arc points the way of the flow: down a source tree and up a sink tree.
// Node::stamp is the time at which the vertex was last seen to have a root at that depth.
// source_side_ marks the queued vertices until the end.

#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/methods/maxflow/max_flow.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut::maxflow {
namespace {

constexpr Index kRoot = kNoIndex;
constexpr Index kOrphan = kNoIndex - 1;
constexpr std::int32_t kRootless = Network::kIdle;

/// A hub can be orphaned once for each of its arcs. Looking through them all each time would be
/// quadratic, so it takes the first parent that it draws. A draw costs as much as this many arcs.
constexpr std::size_t kArcsPerDraw = 8;

/// Work is counted in steps along a path. Adopting an orphan takes about as long as this many.
constexpr std::size_t kOrphanWork = 8;
/// Past this much work the paths are long, and walking one for every drop of excess is quadratic.
constexpr std::size_t kWorkPerVertex = 20;
constexpr std::size_t kLeastWork = 100000;

/// The arc that carries a forest's flow between a parent and the child that `arc` leads to.
Index toward_child(const Arc& arc, std::int32_t sign) { return arc.id ^ (sign > 0 ? 0 : 1); }

bool in_forest(const Network::Node& node, std::int32_t sign) {
  return node.tree != Network::kIdle && node.tree * sign > 0;
}

}  // namespace

void MaxFlow::augment(std::span<const Index> part) {
  if (grow_forests(part, kWorkPerVertex * part.size() + kLeastWork)) return;
  push_relabel(part);
  grow_forests(part, std::numeric_limits<std::size_t>::max());
}

/// False if it gives up, having done more than `budget` work.
bool MaxFlow::grow_forests(std::span<const Index> part, std::size_t budget) {
  work_ = 0;
  time_ = 0;
  next_queue_.clear();
  for (const Index v : part) {
    const double excess = network_.excess(v);
    network_.node(v) = {(excess > 0) - (excess < 0), kRoot, kNoIndex, 0};
    source_side_[v] = 0;
    if (excess != 0) activate(v);
  }
  while (!next_queue_.empty() && work_ <= budget) {
    queue_.swap(next_queue_);
    next_queue_.clear();
    for (const Index v : queue_) {
      source_side_[v] = 0;
      if (network_.node(v).tree != 0 && work_ <= budget) grow(v);
    }
  }
  for (const Index v : part) {
    source_side_[v] = network_.node(v).tree > 0 ? 1 : 0;
    network_.node(v).tree = Network::kIdle;
  }
  return work_ <= budget;
}

inline void MaxFlow::activate(Index v) {
  if (source_side_[v] == 0) next_queue_.push_back(v);
  source_side_[v] = 1;
}

inline void MaxFlow::make_orphan(Index v) {
  network_.node(v).parent = kOrphan;
  orphans_.push_back(v);
}

void MaxFlow::grow(Index v) {
  const Network::Node& node = network_.node(v);
  const std::int32_t sign = node.tree > 0 ? 1 : -1;
  for (const Arc& arc : network_.open_arcs(v)) {
    Network::Node& other = network_.node(arc.head);
    const Index id = toward_child(arc, sign);
    while (other.tree * sign <= 0 && other.tree != Network::kIdle && network_.residual(id) > 0) {
      if (other.tree == 0) {
        other = {node.tree + sign, v, id, node.stamp};
        activate(arc.head);
        break;
      }
      send(sign > 0 ? v : arc.head, sign > 0 ? arc.head : v, id);
      if (++time_ % 256 == 0) monitor_.check();
      for (std::size_t i = 0; i < orphans_.size(); ++i) adopt(orphans_[i]);
      work_ += kOrphanWork * orphans_.size();
      orphans_.clear();
      if (node.tree == 0) return;
    }
  }
}

/// Sends all it can from the root above `from`, over `bridge`, to the root above `to`.
void MaxFlow::send(Index from, Index to, Index bridge) {
  double amount = network_.residual(bridge);
  for (Index v : {from, to}) {
    for (; network_.node(v).parent != kRoot; v = network_.node(v).parent) {
      amount = std::min(amount, network_.residual(network_.node(v).parent_arc));
    }
    amount = std::min(amount, std::abs(network_.excess(v)));
  }
  network_.push(bridge, amount);
  for (Index v : {from, to}) {
    while (network_.node(v).parent != kRoot) {
      const Index parent = network_.node(v).parent;
      if (network_.push(network_.node(v).parent_arc, amount)) make_orphan(v);
      v = parent;
      ++work_;
    }
    double& excess = network_.excess(v);
    excess -= std::copysign(amount, excess);
    if (excess == 0) make_orphan(v);
  }
}

/// The depth of v, or kRootless if an orphan lies above it. Stamps the path for later walks.
inline std::int32_t MaxFlow::depth_to_root(Index v, std::int32_t sign) {
  std::int32_t depth = 0;
  for (Index u = v;; ++depth) {
    Network::Node& node = network_.node(u);
    if (node.parent == kOrphan) return kRootless;
    if (node.parent == kRoot) node.stamp = time_;
    if (node.stamp == time_) {
      depth += node.tree * sign;
      break;
    }
    u = node.parent;
  }
  for (std::int32_t d = depth; network_.node(v).stamp != time_; v = network_.node(v).parent) {
    network_.node(v).stamp = time_;
    network_.node(v).tree = sign * d--;
  }
  return depth;
}

/// Hangs an orphan under its shallowest neighbour that still has a root, or else frees it.
void MaxFlow::adopt(Index orphan) {
  Network::Node& node = network_.node(orphan);
  const std::int32_t sign = node.tree > 0 ? 1 : -1;
  const auto feeds = [&](const Arc& arc) {
    return network_.residual(toward_child(arc, -sign)) > 0;
  };

  std::int32_t least = kRootless;
  const Arc* best = nullptr;
  const auto consider = [&](const Arc& arc) {
    if (!in_forest(network_.node(arc.head), sign) || !feeds(arc)) return;
    const std::int32_t depth = depth_to_root(arc.head, sign);
    if (depth < least) {
      least = depth;
      best = &arc;
    }
  };
  const std::span<const Arc> arcs = network_.open_arcs(orphan);
  if (arcs.size() > kHubDegree) {
    Random random(time_);
    for (std::size_t i = 0; i < arcs.size() / kArcsPerDraw && best == nullptr; ++i) {
      consider(arcs[random.below(arcs.size())]);
      work_ += kArcsPerDraw;
    }
    if (best == nullptr) work_ += 2 * arcs.size();
  }
  if (best == nullptr) std::ranges::for_each(arcs, consider);
  if (best != nullptr) {
    node = {sign * (least + 1), best->head, toward_child(*best, -sign), time_};
    return;
  }
  node.tree = 0;
  for (const Arc& arc : arcs) {
    const Network::Node& other = network_.node(arc.head);
    if (!in_forest(other, sign)) continue;
    if (feeds(arc)) activate(arc.head);
    if (other.parent == orphan) make_orphan(arc.head);
  }
}

}  // namespace cloudcut::maxflow
