#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/problems/smooth/pfdr.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

namespace cloudcut::smooth {
namespace {

/// Neighbours whose values differ by no more than this count as one region.
constexpr double kFlat = 1e-3;
constexpr std::size_t kFlatteningIterations = 200;

/// The loss goes with the simplex into the proximal step: as a smooth
/// term, the curvature of kl near the boundary would keep every step short.
class ProximalLoss final : public pfdr::Objective {
 public:
  explicit ProximalLoss(const Problem& problem)
      : problem_(problem), multipliers_(problem.scores.size() / problem.classes, 0.0) {}

  std::size_t width() const override { return problem_.classes; }
  void prox(std::size_t first, std::span<const double> steps, std::span<double> x) override;

 private:
  void prox_of_kl(std::size_t v, double step, std::span<double> x, std::span<double> room);

  const Problem& problem_;
  /// Of each vertex's constraint on the sum, at its last step.
  Buffer<double> multipliers_;
};

void ProximalLoss::prox(std::size_t first, std::span<const double> steps, std::span<double> x) {
  const std::size_t classes = problem_.classes;
  std::vector<double> room(2 * classes);
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const std::span<double> point = x.subspan(i * classes, classes);
    const double pull = steps[i] * problem_.mass(first + i);
    if (problem_.loss == Loss::kl && pull > 1e-100) {
      prox_of_kl(first + i, steps[i], point, room);
      continue;
    }
    const std::span<const double> y = problem_.scores_of(first + i);
    const double kept = problem_.loss == Loss::quadratic ? 1 / (1 + pull) : 1;
    for (std::size_t k = 0; k < classes; ++k) point[k] = kept * (point[k] + pull * y[k]);
    project_on_simplex(point);
  }
}

/// For a given multiplier each class is the root of a quadratic. Their sum is convex and falls as
/// the multiplier rises, so Newton's method finds the one at which it is 1.
void ProximalLoss::prox_of_kl(std::size_t v, double step, std::span<double> x,
                              std::span<double> room) {
  const std::span<const double> y = problem_.scores_of(v);
  const std::span<double> next = room.first(x.size());
  const std::span<double> slopes = room.last(x.size());
  const double offset = problem_.offset();
  const double pull = step * problem_.mass(v) * (1 - problem_.smoothing);
  double least = -HUGE_VAL;  // below it, a class would exceed 1
  for (std::size_t k = 0; k < x.size(); ++k) {
    least = std::max(least, x[k] - 1 + pull / (1 + offset) * (y[k] + offset));
  }

  double shift = std::max(least, step * multipliers_[v]);
  double correction = 0;
  for (int round = 0; round < 100; ++round) {
    double surplus = -1;
    double slope = 0;
    for (std::size_t k = 0; k < x.size(); ++k) {
      const double b = x[k] + offset - shift;
      const double c = pull * (y[k] + offset);
      const double root = std::sqrt(b * b + 4 * c);
      const double shifted = b > 0 ? (b + root) / 2 : 2 * c / (root - b);
      next[k] = std::max(shifted - offset, 0.0);
      slopes[k] = next[k] > 0 ? shifted / root : 0;
      surplus += next[k];
      slope += slopes[k];
    }
    correction = slope > 0 ? surplus / slope : least - shift;
    shift = std::max(least, shift + correction);
    if (std::abs(surplus) < 1e-5) break;
  }
  multipliers_[v] = shift / step;

  // The last Newton step is taken along the tangents.
  double sum = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    sum += x[k] = std::max(next[k] - correction * slopes[k], 0.0);
  }
  for (double& share : x) share /= sum;
}

}  // namespace

Certificate minimize_by_pfdr(const Graph& graph, const Problem& problem, pfdr::State& state,
                             pfdr::Options options, double constant) {
  const Goal goal(problem, options.tolerance);
  Certificate last;
  options.measure = [&](const pfdr::State& now) {
    last = goal.certify(constant + objective(graph, problem, now.values),
                        constant + lower_bound(problem, net_outflow(graph, problem, now.flow)), 0);
    // PFDR goes by the gap alone, which rounding keeps large where the objective is all but 0.
    const bool is_rounding = last.converged && last.gap > options.tolerance;
    return Certificate{last.objective, is_rounding ? 0.0 : last.gap};
  };
  ProximalLoss loss(problem);
  const Certificate end = pfdr::minimize(graph, problem.strength, loss, state, options);
  last.iterations = end.iterations;
  return last;
}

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
