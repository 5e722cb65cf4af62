#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>

#include <bit>
#include <cstdint>

namespace cloudcut::cut_pursuit {
namespace {

constexpr std::size_t kBuckets = 256;

/// An edge between components, turned to run from the lower to the higher.
struct Crossing {
  Edge ends;
  Index arc;
};

Buffer<Crossing> find_crossings(const Graph& graph, std::span<const Index> component_of,
                                std::span<Index> arc_of_edge) {
  return parallel_collect<Crossing>(graph.edge_count(), [&](std::size_t e, auto& found) {
    const Index a = component_of[graph.edges()[e].u];
    const Index b = component_of[graph.edges()[e].v];
    arc_of_edge[e] = kNoIndex;
    if (a == b || graph.weight(e) == 0) return;
    found.push_back({{std::min(a, b), std::max(a, b)}, static_cast<Index>(2 * e + (a > b))});
  });
}

/// Distinct edges in the order of their first appearance, found through a hash table.
struct EdgeSet {
  std::vector<Edge> edges;
  std::vector<double> weights;

  /// `slots` is a power of two long, and never fills. Returns the edge's number.
  Index add(Edge edge, double weight, std::span<Index> slots) {
    const std::uint64_t key = (std::uint64_t{edge.u} << 32 | edge.v) * 0x9e3779b97f4a7c15;
    std::size_t at = (key >> 32) & (slots.size() - 1);
    while (slots[at] != kNoIndex && edges[slots[at]] != edge) at = (at + 1) & (slots.size() - 1);
    if (slots[at] == kNoIndex) {
      slots[at] = static_cast<Index>(edges.size());
      edges.push_back(edge);
      weights.push_back(0);
    }
    weights[slots[at]] += weight;
    return slots[at];
  }
};

Graph contract(const Graph& graph, const Components& components, Buffer<Index>& arc_of_edge) {
  arc_of_edge.resize(graph.edge_count());
  const Buffer<Crossing> crossings = find_crossings(graph, components.of_vertex, arc_of_edge);
  const int shift = std::max(8, static_cast<int>(std::bit_width(components.count / kBuckets)));
  const Buckets buckets =
      sort_into_buckets(crossings.size(), (components.count >> shift) + 1,
                        [&](std::size_t i) { return crossings[i].ends.u >> shift; });

  std::vector<EdgeSet> sets(buckets.size());
  Buffer<Index> number(crossings.size());  // within its bucket, in the order of buckets.items
  parallel_tasks(sets.size(), [&](std::size_t b) {
    std::vector<Index> slots(std::bit_ceil(buckets[b].size() * 3 / 2 + 1), kNoIndex);
    for (Index i = buckets.starts[b]; i < buckets.starts[b + 1]; ++i) {
      const Crossing& crossing = crossings[buckets.items[i]];
      number[i] = sets[b].add(crossing.ends, graph.weight(crossing.arc >> 1), slots);
    }
  });

  std::vector<Index> starts = {0};
  for (const EdgeSet& set : sets) starts.push_back(starts.back() + set.edges.size());
  Buffer<Edge> edges(starts.back());
  Buffer<double> weights(starts.back());
  parallel_tasks(sets.size(), [&](std::size_t b) {
    std::ranges::copy(sets[b].edges, edges.data() + starts[b]);
    std::ranges::copy(sets[b].weights, weights.data() + starts[b]);
    for (Index i = buckets.starts[b]; i < buckets.starts[b + 1]; ++i) {
      const Index arc = crossings[buckets.items[i]].arc;
      arc_of_edge[arc >> 1] = 2 * (starts[b] + number[i]) + (arc & 1);
    }
  });
  return {components.count, std::move(edges), std::move(weights)};
}

double direction(Index arc) { return (arc & 1) != 0 ? -1 : 1; }

}  // namespace

Partition::Partition(const Graph& graph, Components components) {
  parallel_tasks(2, [&](std::size_t task) {
    if (task == 0) members = group_by_bucket(components.of_vertex, components.count);
    if (task == 1) reduced = contract(graph, components, arc_of_edge);
  });
  component_of = std::move(components.of_vertex);
}

void Partition::coarsen(const Components& groups) {
  parallel_for(component_of.size(),
               [&](std::size_t v) { component_of[v] = groups.of_vertex[component_of[v]]; });
  parallel_tasks(2, [&](std::size_t task) {
    if (task == 0) {
      members = group_by_bucket(component_of, groups.count);
      return;
    }
    Buffer<Index> next;
    reduced = contract(reduced, groups, next);
    parallel_for(arc_of_edge.size(), [&](std::size_t e) {
      Index& arc = arc_of_edge[e];
      if (arc != kNoIndex) arc = next[arc >> 1] == kNoIndex ? kNoIndex : next[arc >> 1] ^ (arc & 1);
    });
  });
}

Buffer<double> expand(const Partition& partition, std::span<const double> values,
                      std::size_t width) {
  Buffer<double> by_vertex(partition.component_of.size() * width);
  parallel_for(partition.component_of.size(), [&](std::size_t v) {
    const std::size_t c = partition.component_of[v];
    for (std::size_t k = 0; k < width; ++k) by_vertex[v * width + k] = values[c * width + k];
  });
  return by_vertex;
}

Buffer<double> sum_by_component(const Partition& partition, std::span<const double> by_vertex,
                                std::size_t width) {
  Buffer<double> sums(partition.size() * width, 0.0);
  const auto add_up = [&](std::size_t c) {
    for (const std::size_t v : partition.members[c]) {
      for (std::size_t k = 0; k < width; ++k) sums[c * width + k] += by_vertex[v * width + k];
    }
  };
  parallel_for(partition.size(), add_up, partition.size() / kBuckets + 1);
  return sums;
}

Buffer<double> reduce_flow(const Partition& partition, std::span<const double> flow,
                           std::size_t width) {
  Buffer<double> sums(partition.reduced.edge_count() * width, 0.0);
  for (std::size_t e = 0; e < partition.arc_of_edge.size(); ++e) {
    const Index arc = partition.arc_of_edge[e];
    if (arc == kNoIndex) continue;
    for (std::size_t k = 0; k < width; ++k) {
      sums[(arc >> 1) * width + k] += direction(arc) * flow[e * width + k];
    }
  }
  return sums;
}

void expand_flow(const Graph& graph, const Partition& partition,
                 std::span<const double> reduced_flow, std::span<double> flow, std::size_t width) {
  parallel_for(graph.edge_count(), [&](std::size_t e) {
    const Index arc = partition.arc_of_edge[e];
    if (arc == kNoIndex) return;
    const double share = direction(arc) * graph.weight(e) / partition.reduced.weight(arc >> 1);
    for (std::size_t k = 0; k < width; ++k) {
      flow[e * width + k] = share * reduced_flow[(arc >> 1) * width + k];
    }
  });
}

}  // namespace cloudcut::cut_pursuit
