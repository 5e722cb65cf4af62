#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {

void validate_strength(double strength) {
  if (strength >= 0 && std::isfinite(strength)) return;
  throw ConfigError(fmt::format("the strength {} is negative or not finite", strength));
}

double total_weight(const Graph& graph) {
  return parallel_sum(graph.edge_count(), [&](std::size_t e) { return graph.weight(e); });
}

}  // namespace cloudcut
