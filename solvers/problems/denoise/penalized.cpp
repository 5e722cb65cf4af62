#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/problems/denoise/gap.hpp>
#include <cloudcut/solvers/problems/denoise/penalized.hpp>

namespace cloudcut {
namespace {

least_squares::VertexTerm term_of(const DenoiseProblem& problem, const Penalty& penalty,
                                  std::size_t v) {
  const double mass = problem.mass(v);
  return {mass, mass > 0 ? problem.observed[v] : 0, penalty.weight(v)};
}

/// The regions within which neighbours differ by no more than the root mean square error that the
/// gap allows, or with `exact` not at all.
std::size_t count_regions(const Graph& graph, const DenoiseProblem& problem,
                          const DenoiseResult& result, bool exact) {
  const Buffer<double>& x = result.values;
  const double excess = result.certificate.gap.value_or(0) * result.certificate.objective;
  const double mass = parallel_sum(x.size(), [&](std::size_t v) { return problem.mass(v); });
  const double error = exact || mass == 0 ? 0 : std::sqrt(2 * excess / mass);
  return count_level_regions(graph, x, error);
}

double objective_at(const Graph& graph, const DenoiseProblem& problem, const Penalty& penalty,
                    std::span<const double> x) {
  const double variation = parallel_sum(graph.edge_count(), [&](std::size_t e) {
    const double step = x[graph.edges()[e].u] - x[graph.edges()[e].v];
    return std::isnan(step) ? 0 : graph.weight(e) * std::abs(step);
  });
  return problem.strength * variation + parallel_sum(x.size(), [&](std::size_t v) {
           return std::isnan(x[v]) ? 0 : term_of(problem, penalty, v).value(x[v]);
         });
}

DenoiseResult shift_and_solve(const Graph& graph, const DenoiseProblem& problem,
                              const Penalty& penalty, double tolerance, const PlainDenoiser& solve,
                              const FurtherTerm& further) {
  const std::size_t count = problem.observed.size();
  Buffer<double> shifts(count);
  double least = least_squares::kInfinity;
  double most = 0;
  for (std::size_t v = 0; v < count; ++v) {
    shifts[v] = problem.mass(v) > 0 ? penalty.weight(v) / problem.mass(v) : 0;
    if (problem.mass(v) > 0) least = std::min(least, shifts[v]);
    most = std::max(most, shifts[v]);
  }

  DenoiseResult result{.values = Buffer<double>(count, 0.0), .certificate = {.converged = true}};
  Certificate& total = result.certificate;
  double excess = 0;
  const auto plain = [&](std::span<const double> observed) {
    DenoiseResult part = solve(observed, tolerance);
    excess += part.certificate.gap.value_or(1) * part.certificate.objective;
    total.iterations = std::max(total.iterations, part.certificate.iterations);
    total.converged = total.converged && part.certificate.converged;
    return std::move(part.values);
  };
  Buffer<double>& x = result.values;
  if (least >= most) {
    // One shift for all moves the plain solution by as much, so one solve serves both signs.
    x = plain(problem.observed);
    parallel_for(count, [&](std::size_t v) { x[v] = least_squares::shrink(x[v], most); });
  } else {
    for (const double sign : {1.0, -1.0}) {
      if (sign > 0 ? penalty.upper < 0 : penalty.lower >= 0) continue;
      Buffer<double> shifted(count);
      parallel_for(count,
                   [&](std::size_t v) { shifted[v] = problem.observed[v] - sign * shifts[v]; });
      const Buffer<double> part = plain(shifted);
      parallel_for(count, [&](std::size_t v) { x[v] += sign * part[v] < 0 ? 0 : part[v]; });
    }
  }
  parallel_for(count,
               [&](std::size_t v) { x[v] = std::clamp(x[v], penalty.lower, penalty.upper); });
  total.objective = objective_at(graph, problem, penalty, x) + (further ? further(x) : 0);
  total.gap = relative_gap(excess, total.objective);
  return result;
}

}  // namespace

bool is_shiftable(const DenoiseProblem& problem, const Penalty& penalty) {
  for (std::size_t v = 0; v < penalty.sparsity.size(); ++v) {
    const double weight = penalty.sparsity[v];
    if (weight > 0 && !std::isfinite(weight / problem.mass(v))) return false;
  }
  return true;
}

DenoiseResult denoise_by_shifts(const Graph& graph, const DenoiseProblem& problem,
                                const Penalty& penalty, double tolerance,
                                const PlainDenoiser& solve, const FurtherTerm& further) {
  DenoiseResult result = shift_and_solve(graph, problem, penalty, tolerance, solve, further);
  // The gaps of the plain problems are relative to their own objectives, which can be larger.
  if (const double gap = result.certificate.gap.value_or(0);
      result.certificate.converged && gap > tolerance) {
    result =
        shift_and_solve(graph, problem, penalty, 0.1 * tolerance * tolerance / gap, solve, further);
  }
  result.certificate.converged = result.certificate.gap <= tolerance;
  result.components = count_regions(graph, problem, result, false);
  return result;
}

DenoiseResult denoise_as_least_squares(const Graph& graph, const DenoiseProblem& problem,
                                       const Penalty& penalty,
                                       const least_squares::Options& options) {
  validate(graph, problem);
  const std::size_t count = graph.vertex_count();
  const Components parts = connected_components(
      graph, [&](std::size_t e) { return problem.strength * graph.weight(e) > 0; });
  std::vector<std::uint8_t> observed(parts.count);
  for (std::size_t v = 0; v < count; ++v)
    observed[parts.of_vertex[v]] |= problem.mass(v) > 0 ? 1 : 0;
  const auto reached = [&](std::size_t v) { return observed[parts.of_vertex[v]] != 0; };

  least_squares::Problem general{.terms = Buffer<least_squares::VertexTerm>(count),
                                 .lower = penalty.lower,
                                 .upper = penalty.upper,
                                 .strength = problem.strength};
  parallel_for(count, [&](std::size_t v) {
    if (reached(v)) general.terms[v] = term_of(problem, penalty, v);
  });
  least_squares::Result solved = least_squares::solve(graph, general, options);
  DenoiseResult result{.values = std::move(solved.values), .certificate = solved.certificate};
  parallel_for(count, [&](std::size_t v) {
    if (!reached(v)) result.values[v] = NAN;
  });
  result.components =
      count_regions(graph, problem, result, options.method == least_squares::Method::cut_pursuit);
  return result;
}

}  // namespace cloudcut
