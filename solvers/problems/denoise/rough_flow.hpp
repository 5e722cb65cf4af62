#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

#include <span>

namespace cloudcut::cut_pursuit {

struct RoughFlow {
  /// Feasible, and exactly at capacity on the edges that look saturated.
  Buffer<double> flow;
  /// Roughly how far the values that this flow implies are from the optimum.
  double error = 0;
};

/// A cheap start for the cuts, by the sweeps of sweeps.hpp. Only speed depends on how good it is.
///
/// The problem's values are centred, and `spread` is their typical size. Edges are in spatial
/// order.
RoughFlow sweep_dual(std::span<const Edge> edges, std::span<const double> weights,
                     const DenoiseProblem& problem, double spread, const Monitor& monitor);

}  // namespace cloudcut::cut_pursuit
