#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/submodular/approach.hpp>
#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/solvers/methods/submodular/members.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::submodular {
namespace {

/// Costs this many times the mean capacity start to drown the flows in rounding.
constexpr double kLargeCost = 1e3;
/// A change of this share of the observations' range is rounding.
constexpr double kUnmoved = 1e-14;

void validate(const Graph& graph, const Regions& regions) {
  if (!regions.labels.empty() && regions.labels.size() != graph.vertex_count()) {
    throw DataError(fmt::format("the graph has {} vertices, but there are {} region labels",
                                graph.vertex_count(), regions.labels.size()));
  }
}

/// With the vertices numbered in the graph's order.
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

/// The same minimizers, with hard constraints no larger than they need be. Empty if no cost is
/// large.
Buffer<double> tamed_costs(const Graph& graph, const CutProblem& problem, const Regions& regions) {
  const double weights =
      parallel_sum(graph.edge_count(), [&](std::size_t e) { return graph.weight(e); });
  const double typical =
      problem.strength * weights / std::max<double>(graph.edge_count(), 1) + regions.strength;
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

/// Makes NaN of the values that nothing observed is linked to.
void forget_unreached(const Graph& graph, const DenoiseProblem& problem, const Regions& regions,
                      std::span<double> values) {
  DisjointSets linked(values.size());
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    if (problem.strength * graph.weight(e) > 0) linked.join(graph.edges()[e].u, graph.edges()[e].v);
  }
  if (regions.strength > 0) {
    for (const Buffer<Index>& region : members_of(regions.labels)) {
      for (const Index v : region) linked.join(region[0], v);
    }
  }
  std::vector<bool> is_reached(values.size());
  for (Index v = 0; v < values.size(); ++v) {
    if (problem.mass(v) > 0) is_reached[linked.find(v)] = true;
  }
  for (Index v = 0; v < values.size(); ++v) {
    if (!is_reached[linked.find(v)]) values[v] = NAN;
  }
}

}  // namespace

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

double variation_within(const Regions& regions, std::span<const double> x) {
  Buffer<double> known(x.size());
  parallel_for(x.size(), [&](std::size_t v) { known[v] = std::isnan(x[v]) ? 0 : x[v]; });
  Sum sum(Buffer<double>(x.size(), 0.0));
  add_regions(sum, regions);
  const Buffer<double> slopes = sum.subgradient(known);
  return parallel_sum(x.size(), [&](std::size_t v) { return slopes[v] * known[v]; });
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

DenoiseResult denoise(const Graph& graph, const DenoiseProblem& problem, const Regions& regions,
                      const Stopping& stopping) {
  validate(graph, problem);
  validate(graph, regions);
  validate(stopping);
  const std::size_t count = graph.vertex_count();
  Buffer<double> masses(count);
  double total_mass = 0;
  double centre = 0;
  for (std::size_t v = 0; v < count; ++v) {
    total_mass += masses[v] = problem.mass(v);
    if (masses[v] > 0) centre += masses[v] / total_mass * (problem.observed[v] - centre);
  }

  // About the centre, 1/2 m (x - y)^2 is 1/2 m x^2, a modular term and a constant of modest size.
  Quadratic quadratic{.low = 0, .high = 0};
  Buffer<double> costs(count);
  for (std::size_t v = 0; v < count; ++v) {
    const double y = masses[v] > 0 ? problem.observed[v] - centre : 0;
    costs[v] = -masses[v] * y;
    quadratic.constant += masses[v] * y * y / 2;
    quadratic.low = std::min(quadratic.low, y);
    quadratic.high = std::max(quadratic.high, y);
  }
  const bool are_unit = std::all_of(masses.begin(), masses.end(), [](double m) { return m == 1; });
  masses = are_unit ? Buffer<double>() : to_order(graph, masses);
  quadratic.masses = masses;

  stopping.monitor.begin("reflecting", 0);
  const Sum sum = sum_of(graph, costs, problem.strength, regions, stopping.monitor);
  Duals duals(sum, stopping.monitor);
  const Approach end = approach(*start_with_masses(duals, masses), duals, quadratic, stopping);

  DenoiseResult result{to_rows(graph, end.x), 0, end.certificate};
  Buffer<double>& x = result.values;
  if (!are_unit) forget_unreached(graph, problem, regions, x);
  const auto is_flat = [&](std::size_t e) {
    return graph.weight(e) > 0 && x[graph.edges()[e].u] == x[graph.edges()[e].v];
  };
  result.components = connected_components(graph, is_flat).count -
                      std::count_if(x.begin(), x.end(), [](double v) { return std::isnan(v); });
  // A value that has not moved gets its observation back to the last bit.
  const double unmoved = kUnmoved * (quadratic.high - quadratic.low);
  parallel_for(count, [&](std::size_t v) {
    const double y = problem.observed[v];
    x[v] = std::abs(x[v] - (y - centre)) <= unmoved ? y : x[v] + centre;
  });
  return result;
}

}  // namespace cloudcut::submodular
