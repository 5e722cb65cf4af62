// From the denoising x of z to the projection y = z - x on the net outflows that a tree can carry.
// The flows are rebuilt from the leaves and clipped, so y is feasible however the denoising rounds.
// capacities[i] joins node i to its parent, and is 0 for the root.

#pragma once

#include <cloudcut/solvers/methods/tree/total_variation.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <utility>

namespace cloudcut::tree {

/// `x` is room for the denoising, and may be `y`.
inline void project(ChainSolver& solver, std::span<const double> z,
                    std::span<const double> capacities, std::span<double> x, std::span<double> y) {
  solver.solve(z, capacities.subspan(1), x);
  double inflow = 0;
  for (std::size_t i = z.size(); i-- > 0;) {
    const double flow = clip(z[i] - x[i] + inflow, capacities[i]);
    y[i] = flow - std::exchange(inflow, flow);
  }
}

inline void project(TreeSolver& solver, std::span<const double> z, std::span<const Index> parents,
                    std::span<const double> capacities, std::span<double> x, std::span<double> y) {
  solver.solve(z, parents, capacities, x);
  std::fill(y.begin(), y.end(), 0.0);
  for (std::size_t i = z.size() - 1; i > 0; --i) {
    const double flow = clip(z[i] - x[i] - y[i], capacities[i]);
    y[i] += flow;
    y[parents[i]] -= flow;
  }
}

}  // namespace cloudcut::tree
