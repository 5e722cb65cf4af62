// Cut pursuit for the problem of problem.hpp (Raguet and Landrieu, Parallel Cut Pursuit for
// Minimization of the Graph Total Variation). With this loss a component's reduced problem is its
// mean, and its steepest direction, their problem (2), is the minimum cut at that mean. The edges
// across that cut are saturated for good, so the two sides become independent problems that inherit
// the flow, and the answer is exact after finitely many cuts.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

#include <limits>

namespace cloudcut::cut_pursuit {

struct DenoiseOptions {
  /// The gap that counts as converged. The cuts do not stop there: they run to the optimum.
  double tolerance = 1e-9;
  /// How many cuts may follow one another. Each iteration cuts every unsettled component once.
  std::size_t max_iterations = std::numeric_limits<std::size_t>::max();
  Monitor monitor{};
};

DenoiseResult solve(const Graph& graph, const DenoiseProblem& problem,
                    const DenoiseOptions& options = {});

}  // namespace cloudcut::cut_pursuit
