#pragma once

#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

namespace cloudcut::smooth {

/// Solves the problem of problem.hpp from `state`, to the gap in `options`, whose `measure` is not
/// used. The objective counts as `constant` higher. The graph's layout is not used.
Certificate minimize_by_pfdr(const Graph& graph, const Problem& problem, pfdr::State& state,
                             pfdr::Options options, double constant = 0);

// In the reduced problem, each component of a partition has one value. It has the mass and the mean
// scores of its vertices, so but for a constant that is again the problem of problem.hpp.

/// A good first pfdr::State::scale.
inline constexpr double kFirstScale = 0.1;

/// Solves it by PFDR from `state`, or if that has no values from each component's own minimizer.
/// The tolerance is relative to the whole problem's objective.
void solve_reduced(const Graph& graph, const Problem& problem,
                   const cut_pursuit::Partition& partition, pfdr::State& state,
                   pfdr::Options options);

/// The best point that is constant wherever `values` is nearly so.
Buffer<double> flatten(const Graph& graph, const Problem& problem, std::span<const double> values,
                       double tolerance, const Monitor& monitor);

}  // namespace cloudcut::smooth
