#include <cloudcut/solvers/bracket.hpp>
#include <cloudcut/solvers/cut_pursuit/denoise.hpp>

#include <algorithm>

namespace cloudcut {
namespace {

/// In ranges of the observations. A larger shift would cost the solver its precision.
constexpr double kLargestShift = 1e3;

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
  const auto solve = [&](double direction, double end) {
    Buffer<double> observed(problem.observed.begin(), problem.observed.end());
    for (const Index v : shifted) observed[v] += direction * force(v) / problem.mass(v);
    for (const Index v : held) observed.push_back(end + direction * force(v));
    DenoiseResult result =
        cut_pursuit::solve(held.empty() ? graph : anchored, {observed, masses, problem.strength},
                           {.monitor = monitor});
    bracket.iterations = std::max(bracket.iterations, result.certificate.iterations);
    bracket.converged = bracket.converged && result.certificate.converged;
    result.values.resize(graph.vertex_count());
    for (double& x : result.values) x = std::clamp(x, surroundings.least, surroundings.most);
    return std::move(result.values);
  };
  bracket.high = solve(1, surroundings.most);
  bracket.low = shifted.empty() && held.empty() ? bracket.high : solve(-1, surroundings.least);
  return bracket;
}

}  // namespace cloudcut
