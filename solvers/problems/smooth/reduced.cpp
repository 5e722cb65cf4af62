#include <cloudcut/core/muted.hpp>
#include <cloudcut/solvers/problems/smooth/pfdr.hpp>
#include <cloudcut/solvers/problems/smooth/reduced.hpp>

#include <algorithm>

namespace cloudcut::smooth {
namespace {

/// Neighbours whose values differ by no more than this count as one region.
constexpr double kFlat = 1e-3;
constexpr std::size_t kFlatteningIterations = 200;

}  // namespace

void solve_reduced(const Graph& graph, const Problem& problem,
                   const cut_pursuit::Partition& partition, pfdr::State& state,
                   pfdr::Options options) {
  const std::size_t classes = problem.classes;
  Buffer<double> scores(partition.size() * classes, 0.0);
  Buffer<double> masses(partition.size(), 0.0);
  const auto average = [&](std::size_t c) {
    const std::span<double> mean(&scores[c * classes], classes);
    for (const Index v : partition.members[c]) {
      masses[c] += problem.mass(v);
      for (std::size_t k = 0; k < classes; ++k)
        mean[k] += problem.mass(v) * problem.scores_of(v)[k];
    }
    for (double& score : mean) {
      score = masses[c] > 0 ? score / masses[c] : 1 / static_cast<double>(classes);
    }
  };
  parallel_for(partition.size(), average, partition.size() / 256 + 1);
  Problem reduced = problem;
  reduced.scores = scores;
  reduced.masses = masses;

  if (state.values.empty()) state.values = separate_minimizers(reduced);
  const double constant = objective(graph, problem, expand(partition, state.values, classes)) -
                          objective(partition.reduced, reduced, state.values);
  Muted muted(options.monitor);
  options.monitor = Monitor(muted);
  minimize_by_pfdr(partition.reduced, reduced, state, options, constant);
}

Buffer<double> flatten(const Graph& graph, const Problem& problem, std::span<const double> values,
                       double tolerance, const Monitor& monitor) {
  const std::size_t classes = problem.classes;
  const auto is_flat = [&](std::size_t e) {
    const double* at_u = &values[graph.edges()[e].u * classes];
    return graph.weight(e) > 0 &&
           std::equal(at_u, at_u + classes, &values[graph.edges()[e].v * classes],
                      [](double a, double b) { return std::abs(a - b) <= kFlat; });
  };
  const cut_pursuit::Partition regions(graph, connected_components(graph, is_flat));
  pfdr::State state{.values = sum_by_component(regions, values, classes), .scale = kFirstScale};
  parallel_for(state.values.size(), [&](std::size_t i) {
    state.values[i] /= static_cast<double>(regions.members[i / classes].size());
  });
  solve_reduced(
      graph, problem, regions, state,
      {.tolerance = tolerance, .max_iterations = kFlatteningIterations, .monitor = monitor});
  return expand(regions, state.values, classes);
}

}  // namespace cloudcut::smooth
