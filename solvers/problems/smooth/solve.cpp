#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/problems/smooth/pdhg.hpp>
#include <cloudcut/solvers/problems/smooth/pfdr.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <algorithm>

namespace cloudcut::smooth {
namespace {

/// Values this close count as equal.
constexpr double kTie = 1e-6;

/// `auto` first flattens after this many iterations, and again each time that they have doubled.
constexpr std::size_t kFirstFlattening = 150;

/// At a high strength PDHG soon has the regions and the bound, and then spends long on ironing out
/// ripples, which the reduced problem of cut pursuit does at once. Its cuts would not pay: a round
/// of them costs as much as a hundred iterations.
Result descend_and_flatten(const Graph& graph, const Problem& problem, const Options& options) {
  const Goal goal(problem, options.tolerance);
  const std::size_t limit = options.max_iterations;
  Pdhg pdhg(graph, problem, goal);
  for (std::size_t next = kFirstFlattening;; next = 2 * pdhg.iterations()) {
    Result rough = pdhg.descend(std::min(next, limit), options.monitor);
    if (rough.certificate.converged || pdhg.iterations() == limit) return rough;

    Buffer<double> flat =
        flatten(graph, problem, rough.values, options.tolerance / 4, options.monitor);
    const double value = objective(graph, problem, flat);
    if (value >= rough.certificate.objective) return pdhg.descend(limit, options.monitor);
    const std::size_t spare = std::min(pdhg.iterations(), limit - pdhg.iterations());
    if (pdhg.prove(value, spare, options.monitor) || pdhg.iterations() == limit) {
      const Certificate certificate = goal.certify(value, pdhg.bound(), pdhg.iterations());
      options.monitor.iterate({certificate.iterations, value, certificate.gap});
      return {std::move(flat), certificate};
    }
  }
}

Result solve_in_order(const Graph& graph, const Problem& problem, const Options& options) {
  if (options.solver == Solver::automatic) return descend_and_flatten(graph, problem, options);
  if (options.solver == Solver::cut_pursuit) return solve_by_cut_pursuit(graph, problem, options);
  if (options.solver == Solver::pdhg) {
    const Goal goal(problem, options.tolerance);
    return Pdhg(graph, problem, goal).descend(options.max_iterations, options.monitor);
  }
  pfdr::State state{.values = separate_minimizers(problem), .scale = kFirstScale};
  const Certificate certificate = minimize_by_pfdr(graph, problem, state,
                                                   {.tolerance = options.tolerance,
                                                    .max_iterations = options.max_iterations,
                                                    .monitor = options.monitor});
  return {std::move(state.values), certificate};
}

/// With no flow, the bound is the sum of the least losses.
Result solve_separately(const Graph& graph, const Problem& problem, const Options& options) {
  Result result{separate_minimizers(problem), {}};
  result.certificate = Goal(problem, options.tolerance)
                           .certify(objective(graph, problem, result.values),
                                    lower_bound(problem, net_outflow(graph, problem, {})), 0);
  return result;
}

}  // namespace

Result solve(const Graph& graph, const Problem& problem, const Options& options) {
  validate(graph, problem);
  if (problem.strength == 0 || problem.classes == 1 || mean_weight(graph) == 0) {
    return solve_separately(graph, problem, options);
  }
  options.monitor.begin("smoothing", 0);
  const Buffer<double> scores = to_order(graph, problem.scores, problem.classes);
  const Buffer<double> masses = to_order(graph, problem.masses);
  Problem ordered = problem;
  ordered.scores = scores;
  ordered.masses = masses;
  Result result = solve_in_order(in_order(graph), ordered, options);
  result.values = to_rows(graph, result.values, problem.classes);
  return result;
}

Buffer<std::int32_t> best_classes(const Problem& problem, std::span<const double> values) {
  Buffer<std::int32_t> classes(values.size() / problem.classes);
  parallel_for(classes.size(), [&](std::size_t v) {
    const std::span<const double> x = values.subspan(v * problem.classes, problem.classes);
    const std::span<const double> y = problem.scores_of(v);
    const auto [least, most] = std::ranges::minmax(x);
    std::int32_t best = -1;
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (x[k] >= most - kTie && (best < 0 || y[k] > y[best])) best = static_cast<std::int32_t>(k);
    }
    classes[v] = problem.mass(v) == 0 && x.size() > 1 && most - least <= kTie ? -1 : best;
  });
  return classes;
}

}  // namespace cloudcut::smooth
