#include <cloudcut/solvers/methods/maxflow/level_sets.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {

double best_threshold(const Graph& graph, const CutProblem& problem, std::span<const double> x) {
  Buffer<double> gains(problem.costs.begin(), problem.costs.end());
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    const auto [u, v] = graph.edges()[e];
    const double capacity = problem.strength * graph.weight(e);
    gains[u] += x[u] > x[v] ? capacity : -capacity;
    gains[v] -= x[u] > x[v] ? capacity : -capacity;
  }
  return best_threshold(x, gains);
}

double best_threshold(std::span<const double> x, std::span<const double> gains) {
  struct Entry {
    double level;
    double cost;
  };
  Buffer<Entry> entries(x.size());
  for (std::size_t v = 0; v < x.size(); ++v) entries[v] = {x[v], gains[v]};
  std::sort(entries.begin(), entries.end(),
            [](const Entry& a, const Entry& b) { return a.level > b.level; });

  double threshold = entries.empty() ? -HUGE_VAL : entries[0].level;
  double least = 0;
  double cost = 0;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    cost += entries[i].cost;
    const double next = i + 1 < entries.size() ? entries[i + 1].level : -HUGE_VAL;
    if (next < entries[i].level && cost < least) {
      least = cost;
      threshold = next;
    }
  }
  return threshold;
}

}  // namespace cloudcut
