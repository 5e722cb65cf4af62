// The first cuts of the plain method are its largest, and run alone. So a rough dual solution
// guesses most of the cut edges at once, the parts between them are solved exactly, and wherever
// the exact values contradict the guess, the components on both sides merge and are solved again.
// When nothing contradicts it, the flow proves the optimum.

#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/gap.hpp>
#include <cloudcut/solvers/problems/denoise/parametric_flow.hpp>
#include <cloudcut/solvers/problems/denoise/rough_flow.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::cut_pursuit {
namespace {

using maxflow::Network;

/// A saturated edge is guessed to be cut when its step exceeds this many times the rough error.
constexpr double kGuessMargin = 0.3;
/// Wrong guesses can uncover one another one at a time. After this many repairs all are dropped.
constexpr int kMostRepairs = 12;
/// Levels closer than this, relative to their size, are equal but for rounding.
constexpr double kTie = 1e-13;

struct Scale {
  double centre = 0;
  double spread = 0;
};

Scale scale_of(const DenoiseProblem& problem) {
  const auto sum = [&](const auto& term) {
    return parallel_sum(problem.observed.size(), [&](std::size_t v) {
      return problem.mass(v) > 0 ? problem.mass(v) * term(problem.observed[v]) : 0;
    });
  };
  const double mass = sum([](double) { return 1.0; });
  if (mass == 0) return {};
  const double centre = sum([](double y) { return y; }) / mass;
  return {centre, sum([&](double y) { return std::abs(y - centre); }) / mass};
}

constexpr auto runs_uphill = [](double flow, double step, double tie) {
  return flow * step < -std::abs(flow) * tie;
};
constexpr auto carries_flow = [](double flow, double, double) { return flow != 0; };
constexpr auto is_level = [](double, double step, double tie) { return std::abs(step) <= tie; };

/// The solver, for a centred problem in spatial order.
class Solver {
 public:
  Solver(Adjacency adjacency, std::span<const double> weights, const DenoiseProblem& problem,
         double spread, RoughFlow rough, const DenoiseOptions& options)
      : weights_(weights),
        problem_(problem),
        options_(options),
        spread_(spread),
        margin_(kGuessMargin * rough.error),
        network_(std::move(adjacency), weights, problem.strength, std::move(rough.flow),
                 Buffer<double>(problem.observed.size())),
        cuts_(network_, problem, options),
        vertices_(problem.observed.size()) {
    parallel_for(vertices_.size(), [&](std::size_t i) {
      const auto v = static_cast<Index>(i);
      vertices_[v] = v;
      double excess = problem.mass(v) > 0 ? problem.mass(v) * problem.observed[v] : 0;
      for (const Arc& arc : network_.open_arcs(v)) excess -= network_.flow_along(arc.id);
      network_.excess(v) = excess;
    });
  }

  void run() {
    if (options_.monitor.wants_curves()) report(0, rough_values(0));
    settle_guessed_parts();

    // After a repair, only the edges of what it moved can be wrong.
    Buffer<Edge> wrong = joins(runs_uphill);
    for (int repairs = 0; !wrong.empty() && iterations() < options_.max_iterations; ++repairs) {
      if (options_.monitor.wants_curves()) report(iterations(), values());
      if (repairs == kMostRepairs) {
        merge_and_settle(joins(carries_flow));
        break;
      }
      wrong = joins(runs_uphill, merge_and_settle(wrong));
    }
  }

  std::span<double> values() { return cuts_.levels(); }
  std::span<const Index> leaders() const { return cuts_.leaders(); }
  std::size_t iterations() const { return cuts_.iterations(); }

  Certificate certify(const DenoiseProblem& problem, std::span<const double> values) const {
    return cloudcut::certify(network_.adjacency(), weights_, problem, values, network_.flow());
  }

  std::size_t count_components() {
    std::size_t count = parallel_sum(vertices_.size(), [&](std::size_t v) {
      return std::size_t{leaders()[v] == v && !std::isnan(values()[v])};
    });
    DisjointSets sets(vertices_.size());
    for (const auto [a, b] : joins(is_level)) {
      count -= sets.join(a, b) ? 1 : 0;
    }
    return count;
  }

 private:
  /// The values that the flow implies before any cut, and `unobserved` where there is no mass.
  Buffer<double> rough_values(double unobserved) {
    Buffer<double> rough(vertices_.size());
    parallel_for(rough.size(), [&](std::size_t v) {
      const double mass = problem_.mass(v);
      rough[v] = mass > 0 ? network_.excess(static_cast<Index>(v)) / mass : unobserved;
    });
    return rough;
  }

  void report(std::size_t iteration, std::span<const double> values) const {
    const Certificate certificate = certify(problem_, values);
    options_.monitor.iterate({iteration, certificate.objective, certificate.gap});
  }

  std::vector<std::span<Index>> guess_parts() {
    // A part with no mass could not absorb a wrong guess: NaN keeps such vertices attached.
    const Buffer<double> rough = rough_values(NAN);
    return network_.split(vertices_, [&](Index v, const Arc& arc) {
      const double flow = network_.flow_along(arc.id);
      const double capacity = network_.capacity(arc.id);
      const double drop = std::copysign(1.0, flow) * (rough[v] - rough[arc.head]);
      return ((capacity > 0) & !((std::abs(flow) == capacity) & (drop > margin_))) != 0;
    });
  }

  void settle_guessed_parts() {
    std::vector<std::span<Index>> parts = guess_parts();
    cuts_.settle(parts);
    parallel_for(parts.size(), [&](std::size_t i) {
      if (std::ranges::any_of(parts[i], [&](Index v) { return problem_.mass(v) > 0; })) return;
      for (const Index v : parts[i]) values()[v] = NAN;
    });
  }

  /// The leaders at both ends of each edge between components that passes test(flow, step, tie),
  /// where both the flow and the fall in level are from u to v. If `at` is not empty, only the
  /// edges at those vertices count, and some may come twice.
  template <class Test>
  Buffer<Edge> joins(const Test& test, std::span<const Index> at = {}) {
    const bool everywhere = at.empty();
    const auto scan = [&](std::size_t i, std::vector<Edge>& found) {
      const Index u = everywhere ? static_cast<Index>(i) : at[i];
      const double tie = kTie * (std::abs(values()[u]) + spread_);
      for (const auto [v, id] : network_.closed_arcs(u)) {
        const bool passes = test(network_.flow_along(id), values()[u] - values()[v], tie);
        const Edge ends{leaders()[u], leaders()[v]};
        if (passes & (everywhere ? ends.u < ends.v : ends.u != ends.v)) found.push_back(ends);
      }
    };
    return parallel_collect<Edge>(everywhere ? vertices_.size() : at.size(), scan);
  }

  /// Returns the vertices of the components that it merged.
  Buffer<Index> merge_and_settle(std::span<const Edge> pairs) {
    DisjointSets sets(vertices_.size());
    for (const auto [a, b] : pairs) sets.join(a, b);
    Buffer<Index> group(vertices_.size());  // by leader
    parallel_for(group.size(), [&](std::size_t v) { group[v] = kNoIndex; });
    for (const auto [a, b] : pairs) group[a] = group[b] = sets.find(a);
    const auto group_of = [&](std::size_t v) { return group[leaders()[v]]; };

    Buffer<Index> merged =
        parallel_select(vertices_.size(), [&](std::size_t v) { return group_of(v) != kNoIndex; });
    parallel_for(merged.size(), [&](std::size_t i) {
      const Index v = merged[i];
      network_.reopen(v);
      if (v != group_of(v)) cuts_.move(v, values()[group_of(v)]);
    });
    std::vector<std::span<Index>> parts = network_.split(merged, [&](Index v, const Arc& arc) {
      return group_of(v) == group_of(arc.head) && network_.capacity(arc.id) > 0;
    });
    cuts_.settle(parts);
    return merged;
  }

  std::span<const double> weights_;
  const DenoiseProblem& problem_;
  const DenoiseOptions& options_;
  double spread_;
  double margin_;
  Network network_;
  ParametricMaxFlow cuts_;
  Buffer<Index> vertices_;
};

/// The result in spatial order. Each large array is dropped as soon as it can be.
DenoiseResult solve_in_order(const Graph& graph, const DenoiseProblem& problem,
                             const DenoiseOptions& options) {
  Buffer<double> offsets = to_order(graph, problem.observed);
  const Buffer<double> masses = to_order(graph, problem.masses);
  const DenoiseProblem ordered{offsets, masses, problem.strength};
  const Scale scale = scale_of(ordered);
  parallel_for(offsets.size(), [&](std::size_t v) { offsets[v] -= scale.centre; });

  options.monitor.begin("estimating the flow", 0);
  Buffer<Edge> edges = ordered_edges(graph);
  RoughFlow rough = sweep_dual(edges, graph.weights(), ordered, scale.spread, options.monitor);
  Adjacency adjacency(offsets.size(), edges);
  edges = Buffer<Edge>();
  Solver solver(std::move(adjacency), graph.weights(), ordered, scale.spread, std::move(rough),
                options);
  solver.run();
  const std::size_t components = solver.count_components();

  // A component that has not moved gets its observation back to the last bit.
  const Buffer<double> observed = to_order(graph, problem.observed);
  Buffer<double> values = std::move(offsets);
  parallel_for(values.size(), [&](std::size_t v) {
    const double original = observed[solver.leaders()[v]];
    const double level = solver.values()[v];
    const bool unmoved = std::abs(level - (original - scale.centre)) <=
                         0.01 * kTie * (std::abs(level) + scale.spread);
    values[v] = unmoved ? original : level + scale.centre;
  });
  Certificate certificate = solver.certify({observed, masses, problem.strength}, values);
  certificate.iterations = solver.iterations();
  certificate.converged = certificate.gap <= options.tolerance;
  options.monitor.iterate({certificate.iterations, certificate.objective, certificate.gap});
  return {std::move(values), components, certificate};
}

}  // namespace

DenoiseResult solve(const Graph& graph, const DenoiseProblem& problem,
                    const DenoiseOptions& options) {
  validate(graph, problem);
  DenoiseResult result = solve_in_order(graph, problem, options);
  result.values = to_rows(graph, result.values);
  return result;
}

}  // namespace cloudcut::cut_pursuit
