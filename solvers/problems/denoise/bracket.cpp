#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/solvers/problems/denoise/bracket.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

namespace cloudcut {
namespace {

/// In ranges of the observations. A larger shift would cost the solver its precision.
constexpr double kLargestShift = 1e3;
/// In the same ranges. Of a smaller difference, rounding may have turned the sign.
constexpr double kLeastStep = 1e-9;
/// So many small plateaus below a changed one are solved along, which saves rounds.
constexpr int kSpareHops = 3;
constexpr Index kSmallPlateau = 512;

/// The graph with one more vertex tied to each of `held`, by the weight of its rim.
Graph with_anchors(const Graph& graph, std::span<const Index> held, std::span<const double> rim) {
  Buffer<Edge> edges(graph.edges().begin(), graph.edges().end());
  Buffer<double> weights(graph.weights().begin(), graph.weights().end());
  weights.resize(edges.size(), 1.0);
  GraphLayout layout = graph.layout();
  auto anchor = static_cast<Index>(graph.vertex_count());
  for (const Index v : held) {
    if (!layout.order.empty()) layout.order.push_back(anchor);
    edges.push_back({v, anchor++});
    weights.push_back(rim[v]);
  }
  return {anchor, std::move(edges), std::move(weights), std::move(layout)};
}

using Solve = std::function<Buffer<double>(const Graph&, const DenoiseProblem&)>;

/// An edge whose ends differ, so that it pulls on each with its full force.
struct Step {
  Index high;
  Index low;
  double force;
};

/// The problem on the vertices that have a place, with the forces of the steps to all others.
Buffer<double> solve_part(const Graph& graph, const DenoiseProblem& problem,
                          std::span<const Index> places, std::span<const Step> steps,
                          const Solve& solve) {
  Buffer<double> observed;
  Buffer<double> masses;
  for (Index v = 0; v < places.size(); ++v) {
    if (places[v] == kNoIndex) continue;
    observed.push_back(problem.observed[v]);
    if (!problem.masses.empty()) masses.push_back(problem.masses[v]);
  }
  for (const auto [high, low, force] : steps) {
    if ((places[high] == kNoIndex) == (places[low] == kNoIndex)) continue;
    const Index v = places[high] != kNoIndex ? high : low;
    observed[places[v]] += (v == high ? -force : force) / problem.mass(v);
  }
  return solve(edge_subgraph(graph, edges_within(graph, places), places, observed.size()),
               {observed, masses, problem.strength});
}

/// The solution, from `before`, the one for higher observations at the vertices `changed`.
///
/// Only the plateaus of `before` that the change reaches are solved again, with each step to the
/// others pulling as it did. If none of those steps then runs the other way, the flows of both
/// solutions together prove the whole. Values can only fall, so a change spreads downhill.
Buffer<double> lowered(const Graph& graph, const DenoiseProblem& problem,
                       std::span<const double> before, std::span<const Index> changed, double range,
                       const Solve& solve) {
  Buffer<double> values(before.begin(), before.end());
  if (changed.empty()) return values;
  std::vector<Step> steps;
  const Components plateaus = connected_components(graph, [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    const double force = problem.strength * graph.weight(e);
    if (force == 0) return false;
    const bool is_step = std::abs(before[u] - before[v]) > kLeastStep * range &&
                         force < kLargestShift * range * std::min(problem.mass(u), problem.mass(v));
    if (is_step) steps.push_back(before[u] > before[v] ? Step{u, v, force} : Step{v, u, force});
    return !is_step;
  });
  const std::span plateau = plateaus.of_vertex;
  std::vector<Index> sizes(plateaus.count);
  for (const Index p : plateau) ++sizes[p];
  std::vector<bool> is_reached(plateaus.count);
  for (const Index v : changed) is_reached[plateau[v]] = true;

  Buffer<Index> places(values.size());
  for (std::size_t spent = 0;;) {
    for (int hop = 0; hop < kSpareHops; ++hop) {
      const std::vector<bool> was_reached = is_reached;
      for (const Step& step : steps) {
        const Index below = plateau[step.low];
        if (was_reached[plateau[step.high]] && sizes[below] <= kSmallPlateau)
          is_reached[below] = true;
      }
    }
    Index count = 0;
    for (Index v = 0; v < places.size(); ++v)
      places[v] = is_reached[plateau[v]] ? count++ : kNoIndex;
    spent += count;
    if (2 * spent > places.size()) break;

    const Buffer<double> part = solve_part(graph, problem, places, steps, solve);
    for (Index v = 0; v < places.size(); ++v) {
      if (places[v] != kNoIndex) values[v] = part[places[v]];
    }
    bool holds = true;
    for (const auto [high, low, force] : steps) {
      if (places[low] != kNoIndex || values[high] >= values[low]) continue;
      is_reached[plateau[low]] = true;
      holds = false;
    }
    if (holds) return values;
  }
  steps = {};
  return solve(graph, problem);
}

}  // namespace

// A constant force on an observed vertex is a shift of its observation. An unobserved one would be
// pulled to infinity, so it is tied to an anchor instead, which lies so far beyond the range that
// its one edge cannot draw it back in.
Bracket bracket_solution(const Graph& graph, const DenoiseProblem& problem,
                         const Surroundings& surroundings, const Monitor& monitor) {
  validate(graph, problem);
  const std::span rim = surroundings.rim;
  const double range = surroundings.most - surroundings.least;
  const auto force = [&](Index v) { return problem.strength * rim[v]; };
  std::vector<Index> shifted;
  std::vector<Index> held;
  for (Index v = 0; v < rim.size(); ++v) {
    if (force(v) == 0) continue;
    (force(v) < kLargestShift * range * problem.mass(v) ? shifted : held).push_back(v);
  }
  const Graph anchored = held.empty() ? Graph() : with_anchors(graph, held, rim);
  Buffer<double> masses(problem.masses.begin(), problem.masses.end());
  if (!masses.empty()) masses.resize(masses.size() + held.size(), 1.0);

  Bracket bracket{{}, {}, 0, true};
  const Solve solve = [&](const Graph& part, const DenoiseProblem& its_problem) {
    DenoiseResult result = cut_pursuit::solve(part, its_problem, {.monitor = monitor});
    bracket.iterations = std::max(bracket.iterations, result.certificate.iterations);
    bracket.converged = bracket.converged && result.certificate.converged;
    return std::move(result.values);
  };
  const auto pulled = [&](double direction, double end) {
    Buffer<double> observed(problem.observed.begin(), problem.observed.end());
    for (const Index v : shifted) observed[v] += direction * force(v) / problem.mass(v);
    for (const Index v : held) observed.push_back(end + direction * force(v));
    return observed;
  };
  const Graph& whole = held.empty() ? graph : anchored;
  bracket.high = solve(whole, {pulled(1, surroundings.most), masses, problem.strength});
  std::vector<Index> changed = shifted;
  for (Index i = 0; i < held.size(); ++i) changed.push_back(graph.vertex_count() + i);
  bracket.low = lowered(whole, {pulled(-1, surroundings.least), masses, problem.strength},
                        bracket.high, changed, range, solve);
  for (Buffer<double>* side : {&bracket.low, &bracket.high}) {
    side->resize(graph.vertex_count());
    for (double& x : *side) x = std::clamp(x, surroundings.least, surroundings.most);
  }
  return bracket;
}

}  // namespace cloudcut
