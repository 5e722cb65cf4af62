#pragma once

#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut {

/// The objective at `values`, and the gap to the lower bound that `flow` proves. It trusts neither:
/// a flow beyond its capacity is clipped first. Empty `weights` are all 1.
Certificate certify(const Adjacency& adjacency, std::span<const double> weights,
                    const DenoiseProblem& problem, std::span<const double> values,
                    std::span<const double> flow);

/// The connected regions within which neighbours differ by at most `tolerance`. NaN is in none.
std::size_t count_level_regions(const Graph& graph, std::span<const double> x, double tolerance);

}  // namespace cloudcut
