// Minimum cuts of small graphs by trying every set, given as bits.

#pragma once

#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>

namespace cloudcut {

inline double cut_value(const Graph& graph, const CutProblem& problem, unsigned set) {
  double value = 0;
  for (std::size_t v = 0; v < graph.vertex_count(); ++v) value += (set >> v & 1) * problem.costs[v];
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    const auto [u, v] = graph.edges()[e];
    value += ((set >> u ^ set >> v) & 1) * problem.strength * graph.weight(e);
  }
  return value;
}

/// The first of the cheapest sets, as bits.
inline unsigned brute_force_cut(const Graph& graph, const CutProblem& problem) {
  unsigned best = 0;
  double least = 0;
  for (unsigned set = 1; set < 1U << graph.vertex_count(); ++set) {
    if (const double value = cut_value(graph, problem, set); value < least) {
      least = value;
      best = set;
    }
  }
  return best;
}

}  // namespace cloudcut
