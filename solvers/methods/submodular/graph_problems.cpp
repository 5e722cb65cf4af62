#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/solvers/methods/submodular/methods.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <fmt/core.h>

#include <unordered_map>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// Costs this many times the mean capacity start to drown the flows in rounding.
constexpr double kLargeCost = 1e3;

/// The same minimizers, with hard constraints no larger than they need be. Empty if no cost is
/// large.
Buffer<double> tamed_costs(const Graph& graph, const CutProblem& problem, const Regions& regions) {
  const double typical =
      problem.strength * total_weight(graph) / std::max<double>(graph.edge_count(), 1) +
      regions.strength;
  const auto is_large = [&](std::size_t v) -> std::size_t {
    return std::abs(problem.costs[v]) > kLargeCost * typical ? 1 : 0;
  };
  if (parallel_sum(graph.vertex_count(), is_large) == 0) return {};

  Buffer<double> costs = greatest_pulls(graph, problem.strength, regions);
  parallel_for(costs.size(), [&](std::size_t v) {
    const double limit = 2 * costs[v] + (typical > 0 ? typical : 1);
    costs[v] = std::clamp(problem.costs[v], -limit, limit);
  });
  return costs;
}

}  // namespace

std::vector<Buffer<Index>> members_of(std::span<const std::int32_t> labels) {
  std::vector<Buffer<Index>> members;
  std::unordered_map<std::int32_t, std::size_t> number_of;
  std::size_t number = 0;
  for (Index v = 0; v < labels.size(); ++v) {
    if (labels[v] < 0) continue;
    if (v == 0 || labels[v] != labels[v - 1]) {
      number = number_of.try_emplace(labels[v], members.size()).first->second;
      members.resize(number_of.size());
    }
    members[number].push_back(v);
  }
  std::erase_if(members, [](const Buffer<Index>& region) { return region.size() < 2; });
  return members;
}

void validate(const Graph& graph, const Regions& regions) {
  if (!regions.labels.empty() && regions.labels.size() != graph.vertex_count()) {
    throw DataError(fmt::format("the graph has {} vertices, but there are {} region labels",
                                graph.vertex_count(), regions.labels.size()));
  }
}

Sum sum_of(const Graph& graph, std::span<const double> costs, double strength,
           const Regions& regions, const Monitor& monitor) {
  const Buffer<Index>& order = graph.layout().order;
  if (order.empty()) {
    Sum sum(costs);
    add_cut(sum, graph, strength, monitor);
    add_regions(sum, regions);
    return sum;
  }
  Buffer<std::int32_t> labels(regions.labels.size());
  parallel_for(labels.size(), [&](std::size_t v) { labels[v] = regions.labels[order[v]]; });
  return sum_of(in_order(graph), to_order(graph, costs), strength, {labels, regions.strength},
                monitor);
}

Buffer<double> greatest_pulls(const Graph& graph, double strength, const Regions& regions) {
  validate(graph, regions);
  Buffer<double> pulls(graph.vertex_count(), 0.0);
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    pulls[graph.edges()[e].u] += strength * graph.weight(e);
    pulls[graph.edges()[e].v] += strength * graph.weight(e);
  }
  for (const Buffer<Index>& region : members_of(regions.labels)) {
    for (const Index v : region) pulls[v] += regions.strength * (region.size() - 1);
  }
  return pulls;
}

CutResult min_cut(const Graph& graph, const CutProblem& problem, const Regions& regions,
                  const Stopping& stopping) {
  validate(graph, problem);
  validate(graph, regions);
  const Buffer<double> tamed = tamed_costs(graph, problem, regions);
  Minimum minimum = minimize(sum_of(graph, tamed.empty() ? problem.costs : tamed, problem.strength,
                                    regions, stopping.monitor),
                             stopping);

  CutResult result{minimum.set, minimum.certificate};
  const Buffer<Index>& order = graph.layout().order;
  parallel_for(order.size(), [&](std::size_t v) { result.side[order[v]] = minimum.set[v]; });
  if (tamed.empty()) return result;

  // What was taken off a cost is paid on its side, and is missing from the bound on the other.
  Certificate& certificate = result.certificate;
  double excess =
      *certificate.gap * (certificate.objective == 0 ? 1 : std::abs(certificate.objective));
  for (std::size_t v = 0; v < tamed.size(); ++v) {
    const double rest = problem.costs[v] - tamed[v];
    certificate.objective += result.side[v] * rest;
    excess += result.side[v] * rest - std::min(rest, 0.0);
  }
  certificate = certificate_of(certificate.objective, relative_gap(excess, certificate.objective),
                               certificate.iterations, stopping);
  return result;
}

}  // namespace cloudcut::submodular
