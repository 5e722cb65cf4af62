// What the steps along a graph's edges say about the noise in a piecewise smooth signal.

#pragma once

#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut {

/// The spacing of the levels that the observations were rounded to. 0 if no neighbours are equal,
/// or if the signal is clean.
double estimate_quantum(std::span<const Edge> edges, const DenoiseProblem& problem);

/// The standard deviation of the noise on a vertex of mass 1, taking its variance to go as 1 / m.
/// The edges that cross true jumps are outliers to it. Rounded values must first be dithered over
/// their quantum, which is given here for a vertex of mass 1.
double estimate_noise(std::span<const Edge> edges, const DenoiseProblem& problem, double quantum);

}  // namespace cloudcut
