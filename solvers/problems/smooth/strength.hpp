#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <cstdint>

namespace cloudcut::smooth {

struct StrengthChoice {
  double strength = 0;
  double accuracy = 0;
  /// At strength 0.
  double accuracy_before = 0;
};

/// The weakest strength of a ladder that gets most of `truth` right: a class for some vertices, at
/// least one, and -1 for the others. The solver never sees them. The problem's strength is ignored.
StrengthChoice choose_strength(const Graph& graph, const Problem& problem,
                               std::span<const std::int32_t> truth, const Monitor& monitor,
                               decltype(&solve) solver = solve);

}  // namespace cloudcut::smooth
