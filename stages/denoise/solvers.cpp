#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/pdhg.hpp>
#include <cloudcut/solvers/problems/denoise/penalized.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/denoise/problem.hpp>

namespace cloudcut::denoise_stage {
namespace {

/// Runs one of the solvers on all signals, and reports it.
class Solvers {
 public:
  Solvers(StageContext& context, const Options& options, const Problem& problem)
      : context_(context), options_(options), problem_(problem), graph_(*problem.graph) {}

  Solutions run() && {
    switch (options_.solver) {
      case Solver::cut_pursuit:
        by_cut_pursuit();
        break;
      case Solver::pfdr:
        by_pfdr();
        break;
      case Solver::pdhg:
        by_pdhg();
        break;
      case Solver::reflection:
        by_reflection();
    }
    context_.summary.set("components", components_);
    return std::move(solutions_);
  }

 private:
  void by_cut_pursuit() {
    cut_pursuit::DenoiseOptions exact{.monitor = context_.monitor};
    const least_squares::Options general =
        general_options(least_squares::Method::cut_pursuit, exact.tolerance);
    exact.max_iterations = options_.max_iterations.value_or(exact.max_iterations);
    const auto plain = [&](std::span<const double> observed, double tolerance) {
      exact.tolerance = tolerance;
      return cut_pursuit::solve(graph_, {observed, masses(), problem_.strength}, exact);
    };
    solve_each([&](const DenoiseProblem& one, const Penalty& penalty) {
      return is_shiftable(one, penalty) ? with_penalty(one, penalty, general.tolerance, plain)
                                        : denoise_as_least_squares(graph_, one, penalty, general);
    });
    report_solver(context_, "cut_pursuit", problem_.strength, total_);
  }

  void by_pfdr() {
    const least_squares::Options general =
        general_options(least_squares::Method::pfdr, least_squares::Options().tolerance);
    solve_each([&](const DenoiseProblem& one, const Penalty& penalty) {
      return denoise_as_least_squares(graph_, one, penalty, general);
    });
    report_solver(context_, "pfdr", problem_.strength, total_);
  }

  void by_pdhg() {
    const std::size_t width = options_.is_euclidean ? problem_.signals.size() : 1;
    pdhg::GraphOptions steps = pdhg_options(context_);
    const double wanted = steps.method.tolerance;
    const auto plain = [&](std::span<const double> observed, double tolerance) -> DenoiseResult {
      steps.method.tolerance = tolerance;
      pdhg::DenoiseSolution result = pdhg::solve(
          graph_, {observed, width, pdhg::Norm::euclidean, masses(), problem_.strength}, steps);
      steps.preconditioner = result.preconditioner;
      return {std::move(result.values), result.components, result.certificate};
    };
    if (options_.is_euclidean) {
      solve_together(plain, wanted);
    } else {
      solve_each([&](const DenoiseProblem& one, const Penalty& penalty) {
        return with_penalty(one, penalty, wanted, plain);
      });
    }
    report_pdhg(context_, problem_.strength, total_, steps.preconditioner);
  }

  void by_reflection() {
    const RegionTerm regions(context_, problem_.strength, TypicalRegion::of_median_row);
    const submodular::Stopping wanted = reflection_stopping(context_);
    const auto plain = [&](std::span<const double> observed, double tolerance) {
      return submodular::denoise(graph_, {observed, masses(), problem_.strength}, regions.get(),
                                 {tolerance, wanted.max_iterations, wanted.monitor});
    };
    const auto further = [&](std::span<const double> x) {
      return submodular::variation_within(regions.get(), x);
    };
    solve_each([&](const DenoiseProblem& one, const Penalty& penalty) {
      return with_penalty(one, penalty, wanted.tolerance, plain, further);
    });
    report_solver(context_, "reflection", problem_.strength, total_);
  }

  /// The coordinates are independent problems, so their objectives and bounds add up.
  void solve_each(
      const std::function<DenoiseResult(const DenoiseProblem&, const Penalty&)>& solve) {
    const auto& [sparsity, lower, upper] = problem_.penalty;
    double excess = 0;
    for (const Signal& signal : problem_.signals) {
      DenoiseResult result = solve(problem_.plain(signal),
                                   {sparsity, signal.normalized(lower), signal.normalized(upper)});
      const Certificate& part = result.certificate;
      total_.objective += part.objective;
      excess += part.gap.value_or(0) * part.objective;
      total_.iterations = std::max(total_.iterations, part.iterations);
      total_.converged = total_.converged && part.converged;
      components_ += result.components;
      solutions_.push_back(std::move(result.values));
    }
    total_.gap = relative_gap(excess, total_.objective);
  }

  void solve_together(const PlainDenoiser& solve, double tolerance) {
    const std::span signals = problem_.signals;
    const std::size_t rows = graph_.vertex_count();
    const std::size_t width = signals.size();
    Buffer<double> observed(rows * width);
    parallel_for(rows, [&](std::size_t row) {
      for (std::size_t c = 0; c < width; ++c) observed[row * width + c] = signals[c].observed[row];
    });
    const DenoiseResult result = solve(observed, tolerance);
    solutions_.assign(width, Buffer<double>(rows, 0.0));
    parallel_for(rows, [&](std::size_t row) {
      for (std::size_t c = 0; c < width; ++c) solutions_[c][row] = result.values[row * width + c];
    });
    components_ = result.components;
    total_ = result.certificate;
  }

  /// Lets a solver of the plain problem take bounds and sparsity.
  DenoiseResult with_penalty(const DenoiseProblem& one, const Penalty& penalty, double tolerance,
                             const PlainDenoiser& plain, const FurtherTerm& further = {}) const {
    if (!has_penalty(options_.settings)) return plain(one.observed, tolerance);
    if (!is_shiftable(one, penalty)) {
      throw DataError(
          "some rows have sparsity and are not observed, which only the solvers cut_pursuit and "
          "pfdr can take");
    }
    return denoise_by_shifts(graph_, one, penalty, tolerance, plain, further);
  }

  least_squares::Options general_options(least_squares::Method method, double tolerance) const {
    return {.method = method,
            .tolerance = options_.tolerance.value_or(tolerance),
            .max_iterations = options_.max_iterations,
            .balance = true,
            .monitor = context_.monitor};
  }

  std::span<const double> masses() const { return problem_.masses.values<double>(); }

  StageContext& context_;
  const Options& options_;
  const Problem& problem_;
  const Graph& graph_;
  Solutions solutions_;
  std::size_t components_ = 0;
  Certificate total_{.converged = true};
};

void uncentre(Signal& signal) {
  const double offset = std::exchange(signal.centre, 0) / signal.unit;
  parallel_for(signal.observed.size(), [&](std::size_t row) { signal.observed[row] += offset; });
}

}  // namespace

Solutions solve(StageContext& context, const Options& options, Problem& problem) {
  if (options.is_sparse) std::ranges::for_each(problem.signals, uncentre);
  return Solvers(context, options, problem).run();
}

}  // namespace cloudcut::denoise_stage
