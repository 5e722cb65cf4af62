#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

#include <span>

namespace cloudcut::least_squares {

/// Finishes what a first-order method has begun. While equal neighbours stay equal, the others keep
/// their order, and values at a kink or bound stay there, the objective is a quadratic. Newton
/// steps minimize it; one that reaches a further tie or kink ends there and keeps it.
///
/// The objective does not rise. Returns false if too many values are free for dense algebra.
bool descend_by_newton(const Graph& graph, const Problem& problem, std::span<double> x,
                       const Monitor& monitor);

}  // namespace cloudcut::least_squares
