#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/graph/sample.hpp>
#include <cloudcut/graph/subgraph.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace cloudcut {
namespace {

/// A vertex with this many edges in the sample is a hub, as many copies of one point make.
constexpr std::uint8_t kHubLinks = 255;

/// A run of the spatial order is a compact patch.
Buffer<Index> runs_of(std::span<const Index> order, std::size_t patches, std::size_t patch_size) {
  Buffer<Index> rows;
  for (std::size_t patch = 0; patch < patches; ++patch) {
    const std::size_t share = order.size() / patches;
    const std::span run = order.subspan(patch * share + (share - patch_size) / 2, patch_size);
    rows.insert(rows.end(), run.begin(), run.end());
  }
  return rows;
}

/// With no order to go by, each patch grows breadth first, from new seeds if it runs dry.
Buffer<Index> balls_of(const Graph& graph, std::size_t patches, std::size_t patch_size) {
  const Adjacency adjacency(graph);
  std::vector<bool> taken(graph.vertex_count());
  Buffer<Index> rows;
  const auto take = [&](Index v) {
    if (!taken[v]) rows.push_back(v);
    taken[v] = true;
  };
  for (std::size_t patch = 0; patch < patches; ++patch) {
    // Steps of the golden ratio spread the seeds over the columns of a raster as well as its rows.
    const double place = std::fmod(0.5 + std::numbers::phi * static_cast<double>(patch), 1);
    auto seed = static_cast<std::size_t>(place * static_cast<double>(taken.size()));
    for (std::size_t next = rows.size(); rows.size() < (patch + 1) * patch_size; ++next) {
      while (next == rows.size()) take(static_cast<Index>(seed++ % taken.size()));
      for (const Arc& arc : adjacency.of(rows[next])) take(arc.head);
    }
  }
  return rows;
}

}  // namespace

Subgraph sample_patches(const Graph& graph, std::size_t size, std::size_t patch_size) {
  const Buffer<Index>& order = graph.layout().order;
  const std::size_t patches = std::max<std::size_t>(size / patch_size, 1);
  Buffer<Index> rows;
  if (graph.vertex_count() > std::max(size, patch_size)) {
    rows =
        order.empty() ? balls_of(graph, patches, patch_size) : runs_of(order, patches, patch_size);
  } else if (order.empty()) {
    rows.resize(graph.vertex_count());
    std::iota(rows.begin(), rows.end(), Index{0});
  } else {
    rows = order;
  }

  Buffer<Index> renamed = renumbering(graph.vertex_count(), rows);
  Buffer<Index> touching = parallel_select(graph.edge_count(), [&](std::size_t e) {
    return std::min(renamed[graph.edges()[e].u], renamed[graph.edges()[e].v]) != kNoIndex;
  });

  Buffer<std::uint8_t> links(graph.vertex_count(), 0);
  for (const Index e : touching) {
    for (const Index end : {graph.edges()[e].u, graph.edges()[e].v}) {
      if (links[end] == kHubLinks || ++links[end] < kHubLinks || renamed[end] != kNoIndex) continue;
      renamed[end] = static_cast<Index>(rows.size());
      rows.push_back(end);
    }
  }

  std::vector<Index> rim;
  std::size_t inner = 0;
  for (const Index e : touching) {
    const Edge edge{renamed[graph.edges()[e].u], renamed[graph.edges()[e].v]};
    if (std::max(edge.u, edge.v) != kNoIndex) {
      touching[inner++] = e;
    } else if (const Index kept = std::min(edge.u, edge.v); links[rows[kept]] < kHubLinks) {
      rim.push_back(kept);
    }
  }
  touching.resize(inner);
  return {edge_subgraph(graph, touching, renamed, rows.size()), std::move(rows), std::move(rim)};
}

}  // namespace cloudcut
