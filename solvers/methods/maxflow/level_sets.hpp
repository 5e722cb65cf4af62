#pragma once

#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>

namespace cloudcut {

/// Of the sets {x > t}, the empty and the full one included, the smallest whose cut costs least. It
/// is returned as its t, which is a value of x or -infinity.
double best_threshold(const Graph& graph, const CutProblem& problem, std::span<const double> x);

/// Likewise for any set function, given what each element adds to it as the elements join in some
/// falling order of x.
double best_threshold(std::span<const double> x, std::span<const double> gains);

}  // namespace cloudcut
