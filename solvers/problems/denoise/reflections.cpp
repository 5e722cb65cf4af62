#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/submodular/methods.hpp>
#include <cloudcut/solvers/problems/denoise/gap.hpp>
#include <cloudcut/solvers/problems/denoise/reflections.hpp>

namespace cloudcut::submodular {
namespace {

/// A change of this share of the observations' range is rounding.
constexpr double kUnmoved = 1e-14;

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

double variation_within(const Regions& regions, std::span<const double> x) {
  Buffer<double> known(x.size());
  parallel_for(x.size(), [&](std::size_t v) { known[v] = std::isnan(x[v]) ? 0 : x[v]; });
  Sum sum(Buffer<double>(x.size(), 0.0));
  add_regions(sum, regions);
  const Buffer<double> slopes = sum.subgradient(known);
  return parallel_dot(slopes, known);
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
  const ProximalSolution end =
      solve_proximal(*start_with_masses(duals, masses), duals, quadratic, stopping);

  DenoiseResult result{to_rows(graph, end.x), 0, end.certificate};
  Buffer<double>& x = result.values;
  if (!are_unit) forget_unreached(graph, problem, regions, x);
  result.components = count_level_regions(graph, x, 0);
  // A value that has not moved gets its observation back to the last bit.
  const double unmoved = kUnmoved * (quadratic.high - quadratic.low);
  parallel_for(count, [&](std::size_t v) {
    const double y = problem.observed[v];
    x[v] = std::abs(x[v] - (y - centre)) <= unmoved ? y : x[v] + centre;
  });
  return result;
}

}  // namespace cloudcut::submodular
