#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/denoise/gap.hpp>

#include <limits>

namespace cloudcut {
namespace {

struct FenchelYoungSums {
  double objective = 0;
  double excess = 0;

  void operator+=(const FenchelYoungSums& other) {
    objective += other.objective;
    excess += other.excess;
  }
};

/// The range of the observations; += widens it.
struct Range {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void operator+=(const Range& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
};

}  // namespace

// The gap is summed as Fenchel-Young terms, one for each edge and vertex and none negative, so it
// does not suffer the cancellation of subtracting two nearly equal objectives.
Certificate certify(const Adjacency& adjacency, std::span<const double> weights,
                    const DenoiseProblem& problem, std::span<const double> values,
                    std::span<const double> flow) {
  // Some optimum lies within the range of the observations, which bounds the unobserved vertices.
  const Range range = parallel_sum(values.size(), [&](std::size_t v) {
    return problem.mass(v) > 0 ? Range{problem.observed[v], problem.observed[v]} : Range{};
  });
  const FenchelYoungSums total = parallel_sum(values.size(), [&](std::size_t v) {
    FenchelYoungSums terms;
    double outflow = 0;
    for (const Arc& arc : adjacency.of(v)) {
      const double capacity = problem.strength * (weights.empty() ? 1 : weights[arc.edge()]);
      const double along = (1 - 2.0 * arc.reversed()) * flow[arc.edge()];
      const double feasible = clip(along, capacity);
      outflow += feasible;
      if (capacity == 0 || (std::isnan(values[v]) && std::isnan(values[arc.head]))) continue;
      // Each end of an edge counts half of it.
      const double step = (values[v] - values[arc.head]) / 2;
      terms += {capacity * std::abs(step), capacity * std::abs(step) - feasible * step};
    }
    if (const double mass = problem.mass(v); mass > 0) {
      const double misfit = values[v] - problem.observed[v];
      const double imbalance = mass * misfit + outflow;
      terms += {0.5 * mass * misfit * misfit, 0.5 * imbalance * imbalance / mass};
    } else if (outflow != 0 && !std::isnan(values[v])) {
      terms.excess += outflow * (values[v] - (outflow > 0 ? range.low : range.high));
    }
    return terms;
  });
  return {.objective = total.objective, .gap = relative_gap(total.excess, total.objective)};
}

std::size_t count_level_regions(const Graph& graph, std::span<const double> x, double tolerance) {
  const auto level = [&](std::size_t e) {
    return graph.weight(e) > 0 &&
           std::abs(x[graph.edges()[e].u] - x[graph.edges()[e].v]) <= tolerance;
  };
  return connected_components(graph, level).count -
         std::ranges::count_if(x, [](double value) { return std::isnan(value); });
}

}  // namespace cloudcut
