#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>

#include <utility>

namespace cloudcut::segment {
namespace {

/// How many edges a band reaches into each of its segments.
constexpr int kDepth = 3;

/// For each region near a border, the segment beyond it, and kNoIndex for the others.
Buffer<Index> find_rivals(const Adjacency& adjacency, std::span<const Index> labels) {
  Buffer<Index> rivals(labels.size());
  Buffer<Index> front = parallel_select(labels.size(), [&](std::size_t v) {
    const std::span<const Arc> arcs = adjacency.of(v);
    const auto across =
        std::ranges::find_if(arcs, [&](const Arc& arc) { return labels[arc.head] != labels[v]; });
    rivals[v] = across == arcs.end() ? kNoIndex : labels[across->head];
    return across != arcs.end();
  });
  for (int depth = 1; depth < kDepth; ++depth) {
    for (const Index v : std::exchange(front, {})) {
      for (const Arc& arc : adjacency.of(v)) {
        if (rivals[arc.head] != kNoIndex) continue;
        rivals[arc.head] = rivals[v];
        front.push_back(arc.head);
      }
    }
  }
  return rivals;
}

}  // namespace

// The bands share no region, so one cut serves them all: its side 1 is each pair's higher segment.
void cut_borders(const Layer& layer, const Adjacency& adjacency, double strength, Draft& draft,
                 const Monitor& monitor) {
  const Graph& graph = layer.graph;
  const std::span<const Index> labels = draft.labels;
  const Buffer<Index> rivals = find_rivals(adjacency, labels);
  const auto pair_of = [&](Index v) {
    return Edge{std::min(labels[v], rivals[v]), std::max(labels[v], rivals[v])};
  };
  const Buffer<Index> band =
      parallel_select(labels.size(), [&](std::size_t v) { return rivals[v] != kNoIndex; });

  Buffer<double> costs(band.size());
  const Buffer<Index> links = parallel_collect<Index>(band.size(), [&](std::size_t i, auto& inner) {
    const Index v = band[i];
    const Edge pair = pair_of(v);
    double pull = 0;
    for (const Arc& arc : adjacency.of(v)) {
      if (pair_of(arc.head) != pair) {
        const Index label = labels[arc.head];
        pull += ((label == pair.u) - (label == pair.v)) * graph.weight(arc.edge());
      } else if (!arc.reversed()) {
        inner.push_back(arc.edge());
      }
    }
    costs[i] = strength * pull + draft.segments.switch_cost(pair.u, pair.v, layer.regions, v);
  });
  const Graph bands = edge_subgraph(graph, links, renumbering(labels.size(), band), band.size());
  const Buffer<std::uint8_t> side = maxflow::solve(bands, {costs, strength}, {monitor}).side;
  for (std::size_t i = 0; i < band.size(); ++i) {
    const Index v = band[i];
    const Index target = side[i] != 0 ? pair_of(v).v : pair_of(v).u;
    if (target != labels[v]) draft.move(layer, v, target);
  }
}

}  // namespace cloudcut::segment
