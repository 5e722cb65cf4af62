#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/stages/cluster/label_pull.hpp>

namespace cloudcut::cluster_stage {
namespace {

/// A label's whole pull, in units of what it costs to cut its own edges.
constexpr double kPull = 10;

}  // namespace

Buffer<double> label_pull_costs(const Graph& graph, const PartialLabels& labels, std::size_t steps,
                                double strength, const Monitor& monitor) {
  const std::size_t classes = labels.class_count();
  Buffer<double> costs(graph.vertex_count() * classes, 0.0);
  // The chance that the walk from each row is on a label of each class, and that a step later.
  Buffer<double> chances(costs.size(), 0.0);
  Buffer<double> next(costs.size());
  for (std::size_t row = 0; row < graph.vertex_count(); ++row) {
    if (labels.classes()[row] >= 0) chances[row * classes + labels.classes()[row]] = 1;
  }
  const Adjacency adjacency(graph);
  for (std::size_t step = 0; step < steps; ++step, chances.swap(next)) {
    monitor.check();
    parallel_for(graph.vertex_count(), [&](std::size_t row) {
      double* sums = &next[row * classes];
      std::fill_n(sums, classes, 0.0);
      double degree = 0;
      for (const Arc& arc : adjacency.of(row)) {
        const double weight = graph.weight(arc.edge());
        degree += weight;
        for (std::size_t c = 0; c < classes; ++c)
          sums[c] += weight * chances[arc.head * classes + c];
      }
      for (std::size_t c = 0; c < classes && degree > 0; ++c) {
        costs[row * classes + c] -= kPull * strength / steps * sums[c];
        sums[c] /= degree;
      }
    });
  }
  return costs;
}

}  // namespace cloudcut::cluster_stage
