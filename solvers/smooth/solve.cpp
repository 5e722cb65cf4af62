#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/smooth/pdhg.hpp>
#include <cloudcut/solvers/smooth/solve.hpp>

#include <algorithm>

namespace cloudcut::smooth {
namespace {

/// Values this close count as equal.
constexpr double kTie = 1e-6;

Result run_pdhg(const Graph& graph, const Problem& problem, const Goal& goal,
                const Options& options) {
  Pdhg pdhg(graph, problem, goal);
  double caution = 1;  // by how much the estimates have fallen short of the true gap
  for (;;) {
    const Estimate estimate = pdhg.advance(options.max_iterations, options.monitor);
    const double excess = estimate.objective - estimate.bound;
    const bool is_last = pdhg.iterations() == options.max_iterations;
    if (!is_last && caution * excess > goal.slack(estimate.objective)) {
      options.monitor.iterate(
          {pdhg.iterations(), estimate.objective, relative_gap(excess, estimate.objective)});
      continue;
    }
    Result result{pdhg.values(), {}};
    result.certificate =
        goal.certify(objective(graph, problem, result.values), pdhg.bound(), pdhg.iterations());
    options.monitor.iterate(
        {pdhg.iterations(), result.certificate.objective, result.certificate.gap});
    if (is_last || result.certificate.converged) return result;
    caution *= 1.1;
  }
}

Solution solve_in_order(const Graph& graph, const Problem& problem, const Options& options) {
  const Goal goal(problem, options.tolerance);
  return {run_pdhg(graph, problem, goal, options), Solver::pdhg};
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

Solution solve(const Graph& graph, const Problem& problem, const Options& options) {
  validate(graph, problem);
  if (problem.strength == 0 || problem.classes == 1 || mean_weight(graph) == 0) {
    return {solve_separately(graph, problem, options),
            options.solver == Solver::automatic ? Solver::pdhg : options.solver};
  }
  options.monitor.begin("smoothing", 0);
  const Buffer<double> scores = to_order(graph, problem.scores, problem.classes);
  const Buffer<double> masses = to_order(graph, problem.masses);
  Problem ordered = problem;
  ordered.scores = scores;
  ordered.masses = masses;
  Solution solution = solve_in_order(in_order(graph), ordered, options);
  solution.values = to_rows(graph, solution.values, problem.classes);
  return solution;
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
