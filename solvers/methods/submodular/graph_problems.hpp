// The minimum cut of maxflow/min_cut.hpp and the denoising of denoise_problem.hpp, each with the
// region term of graph_terms.hpp added, by Douglas-Rachford.

#pragma once

#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>
#include <cloudcut/solvers/methods/submodular/solve.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut::submodular {

inline constexpr double kDenoiseTolerance = 1e-6;

/// The most that the edges and the region of each vertex can gain by its changing sides. A larger
/// cost settles its side.
Buffer<double> greatest_pulls(const Graph& graph, double strength, const Regions& regions);

/// The region term at x, less the regions in which x is NaN.
double variation_within(const Regions& regions, std::span<const double> x);

CutResult min_cut(const Graph& graph, const CutProblem& problem, const Regions& regions = {},
                  const Stopping& stopping = {});

/// A region links its vertices as edges do, so it passes values on to those not observed.
DenoiseResult denoise(const Graph& graph, const DenoiseProblem& problem,
                      const Regions& regions = {}, const Stopping& stopping = {kDenoiseTolerance});

}  // namespace cloudcut::submodular
