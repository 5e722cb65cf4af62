#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/problems/inverse/certifier.hpp>
#include <cloudcut/solvers/problems/inverse/solve.hpp>

#include <numeric>

namespace cloudcut::least_squares {

Result solve(const Graph& graph, const Problem& problem, const Options& options) {
  validate(graph, problem);
  const auto method = options.method == Method::cut_pursuit ? solve_by_cut_pursuit : solve_by_pfdr;
  if (graph.layout().order.empty()) return method(graph, problem, options);

  Buckets alone{graph.layout().order, std::vector<Index>(graph.vertex_count() + 1)};
  std::iota(alone.starts.begin(), alone.starts.end(), Index{0});
  const Result result = method(in_order(graph), tie(problem, alone), options);
  return {to_rows(graph, result.values), result.certificate};
}

Result solve_by_pfdr(const Graph& graph, const Problem& problem, const Options& options) {
  options.monitor.begin("iterating", 0);
  const Certifier certify(graph, problem);
  pfdr::State state{.values = Buffer<double>(graph.vertex_count()), .scale = magnitude(problem)};
  parallel_for(state.values.size(),
               [&](std::size_t v) { state.values[v] = problem.clip(problem.terms[v].target); });
  pfdr::Options method{
      .measure = [&](const pfdr::State& now) { return certify(now.values, now.flow); },
      .tolerance = options.tolerance,
      .least_move = 1e-3 * options.tolerance * state.scale,
      .monitor = options.monitor};
  method.max_iterations = options.max_iterations.value_or(method.max_iterations);
  SplitObjective split_objective(problem);
  const Certificate certificate =
      pfdr::minimize(graph, problem.strength, split_objective, state, method);
  return {std::move(state.values), certificate};
}

}  // namespace cloudcut::least_squares
