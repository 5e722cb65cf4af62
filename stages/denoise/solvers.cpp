#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/pdhg.hpp>
#include <cloudcut/solvers/problems/denoise/penalized.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/denoise/solvers.hpp>

namespace cloudcut {
namespace {

struct Solution {
  std::vector<Buffer<double>> coordinates{};
  std::size_t components = 0;
  Certificate certificate;
};

/// The coordinates are independent problems, so their objectives and bounds add up.
template <class Solve>
Solution solve_each(const DenoiseTask& task, const Solve& solve) {
  Solution solution{.certificate = {.converged = true}};
  Certificate& total = solution.certificate;
  double excess = 0;
  for (const Signal& signal : task.signals) {
    DenoiseResult result = solve(DenoiseProblem{signal.observed, task.masses, task.strength},
                                 Penalty{{task.sparsity.begin(), task.sparsity.end()},
                                         signal.normalized(signal.lower),
                                         signal.normalized(signal.upper)});
    const Certificate& part = result.certificate;
    total.objective += part.objective;
    excess += part.gap.value_or(0) * part.objective;
    total.iterations = std::max(total.iterations, part.iterations);
    total.converged = total.converged && part.converged;
    solution.components += result.components;
    solution.coordinates.push_back(std::move(result.values));
  }
  total.gap = relative_gap(excess, total.objective);
  return solution;
}

template <class Solve>
Solution solve_together(std::span<const Signal> signals, std::size_t rows, const Solve& solve) {
  const std::size_t width = signals.size();
  Buffer<double> observed(rows * width);
  parallel_for(rows, [&](std::size_t row) {
    for (std::size_t c = 0; c < width; ++c) observed[row * width + c] = signals[c].observed[row];
  });
  const DenoiseResult result = solve(observed);
  Solution solution{std::vector(width, Buffer<double>(rows, 0.0)), result.components,
                    result.certificate};
  parallel_for(rows, [&](std::size_t row) {
    for (std::size_t c = 0; c < width; ++c)
      solution.coordinates[c][row] = result.values[row * width + c];
  });
  return solution;
}

bool is_euclidean(const Settings& settings) { return settings.text("norm") == "euclidean"; }

std::string solver_name(const Settings& settings) {
  if (takes_reflection(settings)) return "reflection";
  if (settings.text("solver") != "auto") return settings.text("solver");
  return is_euclidean(settings) || settings.text("preconditioner") != "auto" ? "pdhg"
                                                                             : "cut_pursuit";
}

void report(StageContext& context, const DenoiseTask& task, const Solution& solution) {
  const auto& [objective, gap, iterations, converged] = solution.certificate;
  report_solver(context, {solver_name(context.settings), task.strength, objective, gap, iterations,
                          converged});
}

/// Lets a solver of the plain problem take bounds and sparsity.
DenoiseResult with_penalty(const Settings& settings, const Graph& graph,
                           const DenoiseProblem& problem, const Penalty& penalty, double tolerance,
                           const PlainDenoiser& plain, const FurtherTerm& further = {}) {
  if (!has_penalty(settings)) return plain(problem.observed, tolerance);
  if (!is_shiftable(problem, penalty)) {
    throw DataError(
        "some rows have sparsity and are not observed, which only the solvers cut_pursuit and pfdr "
        "can take");
  }
  return denoise_by_shifts(graph, problem, penalty, tolerance, plain, further);
}

least_squares::Options general_options(const StageContext& context, least_squares::Method method,
                                       double usual_tolerance) {
  return {.method = method,
          .tolerance = context.settings.optional_number("tolerance").value_or(usual_tolerance),
          .max_iterations = context.settings.optional_integer("max_iterations"),
          .balance = true,
          .monitor = context.monitor};
}

Solution by_cut_pursuit(StageContext& context, const DenoiseTask& task) {
  cut_pursuit::DenoiseOptions options{.monitor = context.monitor};
  const least_squares::Options general =
      general_options(context, least_squares::Method::cut_pursuit, options.tolerance);
  options.max_iterations = general.max_iterations.value_or(options.max_iterations);
  const auto plain = [&](std::span<const double> observed, double tolerance) {
    options.tolerance = tolerance;
    return cut_pursuit::solve(task.graph, {observed, task.masses, task.strength}, options);
  };
  Solution solution = solve_each(task, [&](const DenoiseProblem& problem, const Penalty& penalty) {
    return is_shiftable(problem, penalty)
               ? with_penalty(context.settings, task.graph, problem, penalty, general.tolerance,
                              plain)
               : denoise_as_least_squares(task.graph, problem, penalty, general);
  });
  report(context, task, solution);
  return solution;
}

Solution by_pfdr(StageContext& context, const DenoiseTask& task) {
  const least_squares::Options options =
      general_options(context, least_squares::Method::pfdr, least_squares::Options().tolerance);
  Solution solution = solve_each(task, [&](const DenoiseProblem& problem, const Penalty& penalty) {
    return denoise_as_least_squares(task.graph, problem, penalty, options);
  });
  report(context, task, solution);
  return solution;
}

Solution by_pdhg(StageContext& context, const DenoiseTask& task) {
  const bool together = is_euclidean(context.settings);
  const std::size_t width = together ? task.signals.size() : 1;
  pdhg::GraphOptions options = pdhg_options(context);
  const double wanted = options.method.tolerance;
  const auto plain = [&](std::span<const double> observed, double tolerance) -> DenoiseResult {
    options.method.tolerance = tolerance;
    pdhg::DenoiseSolution result = pdhg::solve(
        task.graph, {observed, width, pdhg::Norm::euclidean, task.masses, task.strength}, options);
    options.preconditioner = result.preconditioner;
    return {std::move(result.values), result.components, result.certificate};
  };
  const auto all = [&](std::span<const double> observed) { return plain(observed, wanted); };
  const auto one = [&](const DenoiseProblem& problem, const Penalty& penalty) {
    return with_penalty(context.settings, task.graph, problem, penalty, wanted, plain);
  };
  Solution solution = together ? solve_together(task.signals, task.graph.vertex_count(), all)
                               : solve_each(task, one);
  report_pdhg(context, task.strength, solution.certificate, options.preconditioner);
  return solution;
}

Solution by_reflection(StageContext& context, const DenoiseTask& task) {
  const RegionTerm regions(context, task.strength, TypicalRegion::of_median_row);
  const submodular::Stopping wanted = reflection_stopping(context);
  const auto plain = [&](std::span<const double> observed, double tolerance) {
    return submodular::denoise(task.graph, {observed, task.masses, task.strength}, regions.get(),
                               {tolerance, wanted.max_iterations, wanted.monitor});
  };
  const auto further = [&](std::span<const double> x) {
    return submodular::variation_within(regions.get(), x);
  };
  Solution solution = solve_each(task, [&](const DenoiseProblem& problem, const Penalty& penalty) {
    return with_penalty(context.settings, task.graph, problem, penalty, wanted.tolerance, plain,
                        further);
  });
  report(context, task, solution);
  return solution;
}

struct Solver {
  std::string_view name;
  Solution (*solve)(StageContext& context, const DenoiseTask& task);
};

constexpr Solver kSolvers[] = {
    {"cut_pursuit", by_cut_pursuit},
    {"pfdr", by_pfdr},
    {"pdhg", by_pdhg},
    {"reflection", by_reflection},
};

}  // namespace

void check_denoise_solver(const Settings& settings) {
  check_regions(settings);
  if (settings.has("regions") && is_euclidean(settings)) {
    settings.reject("norm", "regions need the norm l1");
  }
  const bool takes_pdhg = solver_name(settings) == "pdhg";
  if (!takes_pdhg) reject_preconditioner(settings);
  if (!is_euclidean(settings)) return;
  if (!takes_pdhg)
    settings.reject("norm", "only pdhg solves the Euclidean norm; set solver to pdhg");
  if (has_penalty(settings)) settings.reject("norm", "bounds and sparsity need the norm l1");
  if (uses_forests(settings.choice<pdhg::Preconditioner>("preconditioner"))) {
    settings.reject("preconditioner",
                    "the Euclidean norm has no exact solver on trees; use none or diagonal");
  }
}

std::vector<Buffer<double>> denoise_signals(StageContext& context, const DenoiseTask& task) {
  const std::string name = solver_name(context.settings);
  Solution solution = std::ranges::find(kSolvers, name, &Solver::name)->solve(context, task);
  context.summary.set("components", solution.components);
  return std::move(solution.coordinates);
}

}  // namespace cloudcut
