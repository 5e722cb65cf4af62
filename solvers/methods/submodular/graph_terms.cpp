#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/rooted_trees.hpp>
#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>
#include <cloudcut/solvers/methods/submodular/tree_cut.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <fmt/core.h>

#include <atomic>
#include <cmath>
#include <optional>
#include <unordered_map>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// Small trees are joined into pieces of about this size, whose arrays stay in the nearest caches.
constexpr std::size_t kNodesPerPiece = 4096;
/// A hub has more than this many times the mean degree. A tree projects several times more slowly
/// than a path.
constexpr std::size_t kHub = 10;

void validate(const Sum& sum, const Graph& graph, double strength) {
  if (graph.vertex_count() != sum.size()) {
    throw DataError(fmt::format("the graph has {} vertices, but the sum has {} elements",
                                graph.vertex_count(), sum.size()));
  }
  validate_strength(strength);
  const std::size_t overflows = parallel_sum(graph.edge_count(), [&](std::size_t e) -> std::size_t {
    return std::isfinite(strength * graph.weight(e)) ? 0 : 1;
  });
  if (overflows > 0) throw ConfigError(fmt::format("the strength {} is too large", strength));
}

struct Axis {
  std::size_t stride;
  std::size_t extent;
  Buffer<double> capacities;  ///< from each cell to the next

  std::size_t line_count() const { return capacities.size() / extent; }
  std::size_t start(std::size_t line) const {
    return line / stride * stride * extent + line % stride;
  }
};

/// Nothing if the graph is no grid, or has an edge that is not a step along an axis.
std::optional<std::vector<Axis>> axes_of(const Graph& graph, double strength) {
  const std::vector<std::size_t>& shape = graph.layout().shape;
  std::vector<Axis> axes;
  std::size_t cells = 1;
  for (std::size_t a = shape.size(); a-- > 0; cells *= shape[a]) {
    if (shape[a] > 1) axes.push_back({cells, shape[a], Buffer<double>(graph.vertex_count())});
  }
  if (axes.empty() || cells == 0 || cells != graph.vertex_count()) return {};
  parallel_tasks(axes.size(), [&](std::size_t a) {
    std::fill(axes[a].capacities.begin(), axes[a].capacities.end(), 0.0);
  });

  std::atomic<bool> fits = true;
  parallel_for(graph.edge_count(), [&](std::size_t e) {
    const Index low = std::min(graph.edges()[e].u, graph.edges()[e].v);
    const Index step = std::max(graph.edges()[e].u, graph.edges()[e].v) - low;
    for (Axis& axis : axes) {
      if (axis.stride != step) continue;
      axis.capacities[low] = strength * graph.weight(e);
      return;
    }
    fits = false;
  });
  for (const Axis& axis : axes) {
    for (std::size_t line = 0; line < axis.line_count(); ++line) {
      if (axis.capacities[axis.start(line) + (axis.extent - 1) * axis.stride] > 0) return {};
    }
  }
  if (!fits) return {};
  return axes;
}

Block lines_along(const Axis& axis) {
  const std::size_t lines = block_count(kNodesPerPiece, axis.extent);
  Block block(block_count(axis.line_count(), lines));
  // One thread allocates, since a heap that grows holds up the page faults of the others.
  std::vector<Buffer<double>> capacities(block.size());
  for (std::size_t p = 0; p < block.size(); ++p) {
    block[p].elements.resize(std::min(lines, axis.line_count() - p * lines) * axis.extent);
    capacities[p].resize(block[p].elements.size());
  }
  parallel_tasks(block.size(), [&](std::size_t p) {
    Buffer<Index>& cells = block[p].elements;
    for (std::size_t line = p * lines, node = 0; node < cells.size(); ++line) {
      std::size_t cell = axis.start(line);
      for (std::size_t i = 0; i < axis.extent; ++i, ++node, cell += axis.stride) {
        cells[node] = cell;
        capacities[p][node] = i == 0 ? 0 : axis.capacities[cell - axis.stride];
      }
    }
    block[p].function = std::make_shared<TreeCut>(Buffer<Index>(), std::move(capacities[p]));
  });
  return block;
}

/// Trees `first` to `last` as one, which is a chain if they all are.
Piece join_trees(const RootedTrees& trees, std::size_t first, std::size_t last, const Graph& graph,
                 double strength) {
  const Index begin = trees.first[first];
  const Index end = trees.first[last];
  Buffer<Index> parents(end - begin, 0);
  Buffer<double> capacities(end - begin, 0.0);
  bool is_chain = true;
  for (std::size_t t = first; t < last; ++t) {
    for (Index node = trees.first[t] + 1; node < trees.first[t + 1]; ++node) {
      parents[node - begin] = trees.first[t] + trees.parent[node] - begin;
      capacities[node - begin] = strength * graph.weight(trees.edge[node]);
      is_chain = is_chain && trees.first[t] + trees.parent[node] + 1 == node;
    }
  }
  return {std::make_shared<TreeCut>(is_chain ? Buffer<Index>() : std::move(parents),
                                    std::move(capacities)),
          {trees.vertex.begin() + begin, trees.vertex.begin() + end}};
}

/// A path takes only two of a vertex's edges, so a hub would need a block for every two.
Forests forests_of(const Graph& graph, const Monitor& monitor) {
  Buffer<Index> degrees(graph.vertex_count(), 0);
  Index highest = 0;
  for (const auto [u, v] : graph.edges()) highest = std::max({highest, ++degrees[u], ++degrees[v]});
  const bool has_hub = highest * graph.vertex_count() > kHub * 2 * graph.edge_count();
  return has_hub ? nested_forests(graph, monitor) : linear_forests(graph, monitor);
}

void add_forests(Sum& sum, const Graph& graph, double strength, const Forests& forests) {
  const RootedTrees trees(graph.vertex_count(), graph.edges(), forests);
  const auto forest_of = [&](std::size_t t) {
    return forests.of_edge[trees.edge[trees.first[t] + 1]];
  };
  for (std::size_t t = 0; t < trees.tree_count();) {
    std::vector<std::size_t> starts{t};
    for (++t; t < trees.tree_count() && forest_of(t) == forest_of(starts[0]); ++t) {
      if (trees.first[t] - trees.first[starts.back()] >= kNodesPerPiece) starts.push_back(t);
    }
    starts.push_back(t);
    Block block(starts.size() - 1);
    parallel_tasks(block.size(), [&](std::size_t p) {
      block[p] = join_trees(trees, starts[p], starts[p + 1], graph, strength);
    });
    sum.add_block(std::move(block));
  }
}

}  // namespace

void add_cut(Sum& sum, const Graph& graph, double strength, const Monitor& monitor) {
  validate(sum, graph, strength);
  if (strength == 0) return;
  if (const std::optional<std::vector<Axis>> axes = axes_of(graph, strength)) {
    for (const Axis& axis : *axes) sum.add_block(lines_along(axis));
  } else {
    add_forests(sum, graph, strength, forests_of(graph, monitor));
  }
}

void add_regions(Sum& sum, const Regions& regions) {
  if (regions.labels.empty() || regions.strength == 0) return;
  if (regions.labels.size() != sum.size()) {
    throw DataError(
        fmt::format("{} region labels for {} elements", regions.labels.size(), sum.size()));
  }
  Block block;
  std::unordered_map<std::size_t, Function> of_size;
  for (Buffer<Index>& members : members_of(regions.labels)) {
    Function& function = of_size[members.size()];
    if (!function) function = separated_pairs(members.size(), regions.strength);
    block.push_back({function, std::move(members)});
  }
  sum.add_block(std::move(block));
}

}  // namespace cloudcut::submodular
