#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/denoise/rough_flow.hpp>
#include <cloudcut/solvers/problems/denoise/sweeps.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::cut_pursuit {
namespace {

constexpr int kSweepsPerCheck = 8;
constexpr int kMostSweeps = 600;
/// Sweeping stops at this error, relative to the step that saturates an edge. Around it, a further
/// sweep costs what it saves in cuts.
constexpr double kSettled = 0.012;

/// The problem in single precision, in units of `spread` and of the mean mass.
class Units {
 public:
  Units(std::span<const double> weights, const DenoiseProblem& problem, double spread)
      : weights_(weights), problem_(problem), spread_(spread) {
    const std::size_t count = problem.observed.size();
    const double observations =
        parallel_sum(count, [&](std::size_t v) { return problem.mass(v) > 0 ? 1.0 : 0.0; });
    mass_ = parallel_sum(count, [&](std::size_t v) { return problem.mass(v); }) / observations;
    massed_ = !problem.masses.empty() || observations < static_cast<double>(count);
  }

  RoughProblem start(std::span<const Edge> edges) const {
    RoughProblem state{.edges = edges, .capacity = scaled(problem_.strength)};
    state.capacities.resize(weights_.size());
    parallel_for(weights_.size(),
                 [&](std::size_t e) { state.capacities[e] = scaled(capacity(e)); });
    state.values.resize(problem_.observed.size());
    state.masses.resize(massed_ ? state.values.size() : 0);
    parallel_for(state.values.size(), [&](std::size_t v) {
      const double mass = problem_.mass(v) / mass_;
      // The offset keeps flat regions away from zero, where their ripples would be denormal.
      state.values[v] = static_cast<float>(mass > 0 ? problem_.observed[v] / spread_ : 0) + 0.25F;
      // A vertex with no mass gets a little, since the sweeps divide by it.
      if (massed_) state.masses[v] = static_cast<float>(std::max(mass, 1e-3));
    });
    return state;
  }

  /// The step in value that saturates a typical edge.
  double typical_step() const {
    const double total = parallel_sum(weights_.size(), [&](std::size_t e) { return weights_[e]; });
    const double weight = weights_.empty() ? 1 : total / static_cast<double>(weights_.size());
    return problem_.strength * weight / (mass_ * spread_);
  }

  double flow(std::size_t e, float rough) const {
    const double limit = capacity(e);
    const double size = std::min(std::abs(rough) * spread_ * mass_, limit);
    const bool full = rough != 0 && std::abs(rough) == scaled(limit);
    return std::copysign(full ? limit : size, rough);
  }

 private:
  double capacity(std::size_t e) const {
    return problem_.strength * (weights_.empty() ? 1 : weights_[e]);
  }
  float scaled(double flow) const {
    return static_cast<float>(std::min(flow / (spread_ * mass_), 1e30));
  }

  std::span<const double> weights_;
  const DenoiseProblem& problem_;
  double spread_;
  double mass_ = 1;
  bool massed_ = false;
};

constexpr int kMostNewtonSteps = 8;

struct Balance {
  double level = 0;
  double excess = 0;
  double slope = 0;  ///< of the excess, as the level falls
};

/// In place of the sweeps where most edges end at a few hubs, as among many copies of one point.
/// The end of an edge with more edges is its hub, and the other its leaf. If the hubs' levels were
/// known, and those around a leaf equal, the leaf would move towards them evenly over its edges
/// until they saturate. Newton's method finds the levels at which that flow balances each hub.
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

}  // namespace

RoughFlow sweep_dual(std::span<const Edge> edges, std::span<const double> weights,
                     const DenoiseProblem& problem, double spread, const Monitor& monitor) {
  const auto no_flow = [&] {
    Buffer<double> flow(edges.size());
    parallel_for(flow.size(), [&](std::size_t e) { flow[e] = 0; });
    return flow;
  };
  if (edges.empty() || !(spread > 0 && problem.strength > 0)) return {no_flow()};
  const Units units(weights, problem, spread);
  Sweeper sweeper(units.start(edges));
  if (2 * sweeper.lane_count() < edges.size()) {
    return flow_to_hubs(edges, weights, problem, spread, monitor);
  }
  const double goal = kSettled * std::min(units.typical_step(), 2.5);
  double error = 0;
  do {
    for (int i = 0; i < kSweepsPerCheck; ++i) {
      monitor.check();
      sweeper.advance();
    }
    error = sweeper.error();
  } while (error > goal && sweeper.sweeps() < kMostSweeps);
  // Momentum on top of coordinate steps is not proven stable.
  if (!(error < 100)) return {no_flow()};

  Buffer<double> flow = no_flow();
  sweeper.each_flow([&](Index e, float rough) { flow[e] = units.flow(e, rough); });
  return {std::move(flow), error * spread};
}

}  // namespace cloudcut::cut_pursuit
