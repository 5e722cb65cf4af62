
#include <cloudcut/solvers/methods/cut_pursuit/component.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::cut_pursuit {
namespace {

// The blocks follow from the graph alone, so that the result does not depend on the threads.
constexpr std::size_t kBlocks = 32;
constexpr std::size_t kSmallestBlock = 4096;

/// An excess below this share of its terms is rounding, which must not split a component.
constexpr double kRounding = 1e-14;

void saturate(maxflow::MaxFlow& max_flow, std::span<const Index> part, bool gather) {
  gather ? max_flow.gather_and_augment(part) : max_flow.augment(part);
}

}  // namespace

Component::Component(const Workspace& workspace)
    : workspace_(workspace),
      max_flow_(workspace.network, workspace.side, workspace.monitor),
      block_(std::max(kSmallestBlock, workspace.network.vertex_count() / kBlocks)) {}

void Component::open(Index id) {
  id_ = id;
  costs_.resize(vertices().size());
  side_.resize(vertices().size());
  labels_.assign(vertices().size(), 0);
}

/// Closes the arcs that leave the component, and sets the flows and excesses.
void Component::load(std::size_t begin, std::size_t end, const FlowMemory& memory) {
  maxflow::Network& network = workspace_.network;
  for (std::size_t i = begin; i < end; ++i) {
    const Index v = vertices()[i];
    network.close_unless(v, [&](Index, const Arc& arc) { return contains(arc.head); });
    double excess = -costs_[i];
    double size = std::abs(excess);
    for (const Arc& arc : network.open_arcs(v)) {
      double flow = 0;
      if (memory.flow.empty()) {
        flow = network.flow_along(arc.id);
      } else {
        const double capacity = network.capacity(arc.id);
        flow = std::clamp(memory.flow[arc.edge()], -capacity, capacity);
        flow = arc.reversed() == memory.reversed ? flow : -flow;
        if (!arc.reversed()) {
          const double change = flow - network.flow_along(arc.id);
          if (change != 0) network.push(arc.id ^ (change < 0 ? 1 : 0), std::abs(change));
        }
      }
      excess -= flow;
      size += std::abs(flow);
    }
    network.excess(v) = std::abs(excess) < kRounding * size ? 0 : excess;
  }
}

/// The edges between blocks keep the flow that they have, where the paper gives them none.
void Component::cut_blocks(bool gather) {
  maxflow::Network& network = workspace_.network;
  const auto cut_block = [&](std::size_t begin, std::size_t end) {
    const std::span<const Index> part = vertices().subspan(begin, end - begin);
    for (const Index v : part) {
      network.close_unless(v, [&](Index, const Arc& arc) {
        return arc.head >= part.front() && arc.head <= part.back();
      });
    }
    maxflow::MaxFlow max_flow(network, workspace_.side, workspace_.monitor);
    saturate(max_flow, part, gather);
    if (workspace_.sharing == Sharing::blocks) return;
    for (const Index v : part) {
      network.reopen(v);
      network.close_unless(v, [&](Index, const Arc& arc) { return contains(arc.head); });
    }
  };
  parallel_blocks(vertices().size(), cut_block, block_);
}

void Component::store(std::size_t begin, std::size_t end, const FlowMemory& memory) {
  maxflow::Network& network = workspace_.network;
  for (std::size_t i = begin; i < end; ++i) {
    const Index v = vertices()[i];
    side_[i] = workspace_.side[v];
    if (!memory.flow.empty()) {
      for (const Arc& arc : network.open_arcs(v)) {
        if (!arc.reversed()) memory.flow[arc.edge()] = network.flow_along(arc.id ^ memory.reversed);
      }
    }
    network.reopen(v);
  }
}

std::span<const std::uint8_t> Component::cut(const FlowMemory& memory) {
  const std::size_t count = vertices().size();
  parallel_blocks(count, [&](std::size_t begin, std::size_t end) { load(begin, end, memory); });
  const Sharing sharing = large() ? workspace_.sharing : Sharing::whole;
  if (sharing != Sharing::whole) cut_blocks(memory.gather);
  if (sharing != Sharing::blocks) saturate(max_flow_, vertices(), memory.gather);
  parallel_blocks(count, [&](std::size_t begin, std::size_t end) { store(begin, end, memory); });
  return side_;
}

bool Component::close() {
  if (std::ranges::all_of(labels_, [&](Index label) { return label == labels_[0]; })) return false;
  maxflow::Network& network = workspace_.network;
  const std::span<Index> labels = workspace_.labels;
  const std::span<Index> part = labels_;
  for (std::size_t i = 0; i < part.size(); ++i) {
    labels[vertices()[i]] = std::exchange(part[i], vertices()[i]);
  }
  const auto joins = [&](Index v, const Arc& arc) {
    return contains(arc.head) && labels[v] == labels[arc.head] && network.capacity(arc.id) > 0;
  };
  for (const std::span<Index> piece : network.split(part, joins)) {
    for (const Index v : piece) {
      labels[v] = piece[0];
      network.reopen(v);
    }
  }
  return true;
}

}  // namespace cloudcut::cut_pursuit
