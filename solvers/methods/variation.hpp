// What every problem with the term  strength sum_uv w_uv |x_u - x_v|  needs. The term's dual is a
// flow of at most strength w_uv either way along each edge.

#pragma once

#include <cloudcut/core/graph.hpp>

#include <algorithm>

namespace cloudcut {

/// Throws a ConfigError unless the strength is finite and not negative.
void validate_strength(double strength);

double total_weight(const Graph& graph);

/// The nearest flow that the capacity allows, with no branch.
inline double clip(double flow, double capacity) {
  return std::min(std::max(flow, -capacity), capacity);
}

}  // namespace cloudcut
