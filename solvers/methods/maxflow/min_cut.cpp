#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/maxflow/max_flow.hpp>
#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace cloudcut {

void validate(const Graph& graph, const CutProblem& problem) {
  if (problem.costs.size() != graph.vertex_count()) {
    throw DataError(fmt::format("the graph has {} vertices, but there are {} costs",
                                graph.vertex_count(), problem.costs.size()));
  }
  validate_strength(problem.strength);
  parallel_for(problem.costs.size(), [&](std::size_t v) {
    if (std::isfinite(problem.costs[v])) return;
    throw DataError({"", fmt::format("row {}", v + 1)},
                    fmt::format("the cost {} is not finite", problem.costs[v]));
  });
}

namespace maxflow {
namespace {

constexpr std::size_t kFirstBlock = 32768;
constexpr std::size_t kBlockGrowth = 16;

/// Most flow travels a short way, so it is found in blocks, side by side and in cache. The blocks
/// then merge with their flows kept, until one is left.
Buffer<std::uint8_t> cut_by_blocks(Network& network, const Monitor& monitor) {
  const std::size_t count = network.vertex_count();
  Buffer<std::uint8_t> side(count);
  Buffer<Index> vertices(count);
  std::iota(vertices.begin(), vertices.end(), Index{0});
  for (std::size_t block = kFirstBlock;; block *= kBlockGrowth) {
    const auto cut_block = [&](std::size_t begin, std::size_t end) {
      const std::span part = std::span(vertices).subspan(begin, end - begin);
      for (const Index v : part) {
        network.reopen(v);
        if (block >= count) continue;
        network.close_unless(v, [&](Index, Arc arc) { return arc.head - begin < end - begin; });
      }
      MaxFlow(network, side, monitor).augment(part);
    };
    parallel_blocks(count, cut_block, block);
    if (block >= count) return side;
  }
}

}  // namespace

CutResult solve(const Graph& graph, const CutProblem& problem, const Options& options) {
  validate(graph, problem);
  options.monitor.begin("cutting", 0);
  const Buffer<Index>& order = graph.layout().order;
  const Buffer<Edge> renamed = order.empty() ? Buffer<Edge>() : ordered_edges(graph);
  Buffer<double> gains = to_order(graph, problem.costs);
  parallel_for(gains.size(), [&](std::size_t v) { gains[v] = -gains[v]; });
  Network network(order.empty() ? graph.edges() : renamed, graph.weights(), problem.strength,
                  Buffer<double>(graph.edge_count(), 0.0), std::move(gains));

  const Buffer<std::uint8_t> side = cut_by_blocks(network, options.monitor);

  CutResult result{Buffer<std::uint8_t>(side.size()), {.iterations = 1, .converged = true}};
  parallel_for(side.size(),
               [&](std::size_t v) { result.side[order.empty() ? v : order[v]] = side[v]; });
  const double costs = parallel_sum(
      side.size(), [&](std::size_t row) { return result.side[row] * problem.costs[row]; });
  const double border = parallel_sum(graph.edge_count(), [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    return (result.side[u] ^ result.side[v]) * graph.weight(e);
  });
  // No set costs less than minus the excess that any feasible flow leaves.
  const double stranded = parallel_sum(side.size(), [&](std::size_t v) {
    return std::max(network.excess(static_cast<Index>(v)), 0.0);
  });
  const double objective = costs + problem.strength * border;
  result.certificate.objective = objective;
  result.certificate.gap = relative_gap(objective + stranded, objective);
  return result;
}

}  // namespace maxflow
}  // namespace cloudcut
