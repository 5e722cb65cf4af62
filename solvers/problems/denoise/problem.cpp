#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

#include <fmt/core.h>

namespace cloudcut {

void validate(const Graph& graph, const DenoiseProblem& problem) {
  const std::size_t count = graph.vertex_count();
  if (problem.observed.size() != count ||
      (!problem.masses.empty() && problem.masses.size() != count)) {
    throw DataError(fmt::format("the graph has {} vertices, but there are {} values and {} weights",
                                count, problem.observed.size(), problem.masses.size()));
  }
  validate_strength(problem.strength);
  parallel_for(count, [&](std::size_t v) {
    const double mass = problem.mass(v);
    if (!std::isinf(problem.observed[v]) && mass >= 0 && std::isfinite(mass)) return;
    throw DataError({"", fmt::format("row {}", v + 1)},
                    std::isinf(problem.observed[v])
                        ? "the value is infinite; use NaN for one that was not observed"
                        : fmt::format("the row weight {} is negative or not finite", mass));
  });
}

}  // namespace cloudcut
