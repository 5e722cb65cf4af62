// The problem of problem.hpp with the region term of submodular/graph_terms.hpp added. It is the
// proximal problem (3) of Jegelka, Bach and Sra, Reflection methods for user-friendly submodular
// optimization, with masses, and is solved by their Douglas-Rachford iteration (13).

#pragma once

#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut::submodular {

inline constexpr double kDenoiseTolerance = 1e-6;

/// The region term at x, less the regions in which x is NaN.
double variation_within(const Regions& regions, std::span<const double> x);

/// A region links its vertices as edges do, so it passes values on to those not observed.
DenoiseResult denoise(const Graph& graph, const DenoiseProblem& problem,
                      const Regions& regions = {}, const Stopping& stopping = {kDenoiseTolerance});

}  // namespace cloudcut::submodular
