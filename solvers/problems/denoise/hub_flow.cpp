// The end of an edge with more edges is its hub, and the other its leaf. If the hubs' levels were
// known, and those around a leaf equal, the leaf would move towards them evenly over its edges
// until they saturate. Newton's method finds the levels at which that flow balances each hub.

#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/denoise/rough_flow.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::cut_pursuit {
namespace {

constexpr int kMostNewtonSteps = 8;

struct Balance {
  double level = 0;
  double excess = 0;
  double slope = 0;  ///< of the excess, as the level falls
};

}  // namespace

RoughFlow flow_to_hubs(std::span<const Edge> edges, std::span<const double> weights,
                       const DenoiseProblem& problem, double spread, const Monitor& monitor) {
  std::vector<Index> degrees(problem.observed.size());
  for (const auto [u, v] : edges) {
    ++degrees[u];
    ++degrees[v];
  }
  std::vector<Balance> hubs(degrees.size());
  RoughFlow rough{Buffer<double>(edges.size()), HUGE_VAL};
  for (int step = 0; step < kMostNewtonSteps && rough.error > 1e-6 * spread; ++step) {
    monitor.check();
    for (std::size_t e = 0; e < edges.size(); ++e) {
      const bool to_v = degrees[edges[e].u] < degrees[edges[e].v];
      const Index leaf = to_v ? edges[e].u : edges[e].v;
      Balance& hub = hubs[to_v ? edges[e].v : edges[e].u];
      const double share = problem.mass(leaf) / degrees[leaf];
      const double wanted = share > 0 ? share * (problem.observed[leaf] - hub.level) : 0;
      const double limit = problem.strength * (weights.empty() ? 1 : weights[e]);
      const double flow = clip(wanted, limit);
      rough.flow[e] = to_v ? flow : -flow;
      hub.excess += flow;
      // The first step goes to the mean, where Newton's method starts well.
      hub.excess += step == 0 ? wanted - flow : 0;
      hub.slope += step == 0 || flow == wanted ? share : 0;
    }
    rough.error = step == 0 ? HUGE_VAL : 0;
    for (std::size_t v = 0; v < hubs.size(); ++v) {
      const auto [level, inflow, slope] = hubs[v];
      const double mass = problem.mass(v);
      const double excess = inflow + (mass > 0 ? mass * (problem.observed[v] - level) : 0);
      hubs[v] = {slope > 0 ? level + excess / (slope + mass) : level};
      if (slope > 0 && mass > 0) rough.error = std::max(rough.error, std::abs(excess) / mass);
    }
  }
  return rough;
}

}  // namespace cloudcut::cut_pursuit
