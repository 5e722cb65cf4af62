#include <cloudcut/core/parallel.hpp>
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
  const auto find_rim = [&](std::size_t begin, std::size_t end) {
    std::vector<Index> rim;
    for (auto v = static_cast<Index>(begin); v < end; ++v) {
      const std::span<const Arc> arcs = adjacency.of(v);
      const auto across =
          std::ranges::find_if(arcs, [&](const Arc& arc) { return labels[arc.head] != labels[v]; });
      rivals[v] = across == arcs.end() ? kNoIndex : labels[across->head];
      if (across != arcs.end()) rim.push_back(v);
    }
    return rim;
  };
  std::vector<Index> front;
  for (const auto& rim : parallel_map_blocks(labels.size(), find_rim)) {
    front.insert(front.end(), rim.begin(), rim.end());
  }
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
  std::vector<Index> band;
  Buffer<Index> place(labels.size());
  for (Index v = 0; v < labels.size(); ++v) {
    place[v] = static_cast<Index>(band.size());
    if (rivals[v] != kNoIndex) band.push_back(v);
  }

  Buffer<double> costs(band.size());
  const auto link = [&](std::size_t begin, std::size_t end) {
    std::vector<Index> inner;
    for (std::size_t i = begin; i < end; ++i) {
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
    }
    return inner;
  };
  Buffer<Edge> edges;
  Buffer<double> weights;
  for (const std::vector<Index>& inner : parallel_map_blocks(band.size(), link)) {
    for (const Index e : inner) {
      edges.push_back({place[graph.edges()[e].u], place[graph.edges()[e].v]});
      if (!graph.weights().empty()) weights.push_back(graph.weight(e));
    }
  }
  const Graph bands(band.size(), std::move(edges), std::move(weights));
  const Buffer<std::uint8_t> side = maxflow::solve(bands, {costs, strength}, {monitor}).side;
  for (std::size_t i = 0; i < band.size(); ++i) {
    const Index v = band[i];
    const Index target = side[i] != 0 ? pair_of(v).v : pair_of(v).u;
    if (target != labels[v]) draft.move(layer, v, target);
  }
}

}  // namespace cloudcut::segment
