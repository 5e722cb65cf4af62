#pragma once

#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

namespace cloudcut::smooth {

/// Solves the problem of problem.hpp from `state`, to the gap in `options`, whose `measure` is not
/// used. The objective counts as `constant` higher. The graph's layout is not used.
Certificate minimize_by_pfdr(const Graph& graph, const Problem& problem, pfdr::State& state,
                             pfdr::Options options, double constant = 0);

}  // namespace cloudcut::smooth
