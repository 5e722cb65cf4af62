#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut::smooth {
namespace {

constexpr std::size_t kVerticesPerTask = 2048;

double loss_at(const Problem& problem, std::span<const double> y, const double* x) {
  const double offset = problem.offset();
  double sum = 0;
  for (std::size_t k = 0; k < y.size(); ++k) {
    if (problem.loss == Loss::linear) {
      sum -= x[k] * y[k];
    } else if (problem.loss == Loss::quadratic) {
      sum += (x[k] - y[k]) * (x[k] - y[k]) / 2;
    } else if (x[k] != y[k]) {
      sum +=
          (1 - problem.smoothing) * (y[k] + offset) * std::log((y[k] + offset) / (x[k] + offset));
    }
  }
  return sum;
}

/// A lower bound on the least kl(x, y) + <prices, x> over the simplex, where the least price is 0.
/// Any positive multiplier of the constraint on the sum gives one, and Newton's method climbs to
/// the best from below. `x` is room for a value per class.
double least_priced_kl(const Problem& problem, std::span<const double> y, const double* prices,
                       double* x) {
  const double offset = problem.offset();
  const double kept = 1 - problem.smoothing;
  double multiplier = 0;
  double mean_price = 0;
  for (std::size_t k = 0; k < y.size(); ++k) {
    const double weight = kept * (y[k] + offset);
    multiplier = std::max(multiplier, weight / (1 + offset) - prices[k]);  // no x_k is above 1
    mean_price += weight * prices[k];
  }
  multiplier = std::max(multiplier, kept - mean_price);  // by Jensen's inequality

  for (int round = 0;; ++round) {
    double surplus = -1;
    double slope = 0;
    for (std::size_t k = 0; k < y.size(); ++k) {
      const double inverse = 1 / (prices[k] + multiplier);
      const double shifted = kept * (y[k] + offset) * inverse;
      x[k] = std::max(shifted - offset, 0.0);
      surplus += x[k];
      slope += x[k] > 0 ? shifted * inverse : 0;
    }
    if (surplus < 1e-8 || round == 50) {
      return loss_at(problem, y, x) + multiplier * surplus + dot(prices, x, y.size());
    }
    multiplier += surplus / slope;
  }
}

/// The least m loss(x, y) + <outflow, x> over the simplex, or a lower bound on it. `room` holds two
/// values per class.
double least_priced_loss(const Problem& problem, std::size_t v, const double* outflow,
                         std::span<double> room) {
  const std::span<const double> y = problem.scores_of(v);
  const double mass = problem.mass(v);
  const auto [least, most] = std::minmax_element(outflow, outflow + y.size());
  if (problem.loss != Loss::linear && mass <= 1e-100 * (*most - *least)) return *least;
  if (problem.loss == Loss::linear) {
    double cheapest = HUGE_VAL;
    for (std::size_t k = 0; k < y.size(); ++k) {
      cheapest = std::min(cheapest, outflow[k] - mass * y[k]);
    }
    return cheapest;
  }

  const std::span prices = room.first(y.size());
  const std::span x = room.last(y.size());
  for (std::size_t k = 0; k < y.size(); ++k) prices[k] = (outflow[k] - *least) / mass;
  if (problem.loss == Loss::kl)
    return *least + mass * least_priced_kl(problem, y, prices.data(), x.data());

  for (std::size_t k = 0; k < y.size(); ++k) x[k] = y[k] - prices[k];
  project_on_simplex(x);
  return *least + mass * std::inner_product(x.begin(), x.end(), prices.begin(),
                                            loss_at(problem, y, x.data()));
}

double total_mass(const Problem& problem) {
  return parallel_sum(problem.scores.size() / problem.classes,
                      [&](std::size_t v) { return problem.mass(v); });
}

}  // namespace

void validate(const Graph& graph, const Problem& problem) {
  const std::size_t count = graph.vertex_count();
  if (problem.classes == 0 || problem.classes > kMostClasses) {
    throw DataError(
        fmt::format("there are {} classes, and not 1 to {}", problem.classes, kMostClasses));
  }
  if (problem.scores.size() != count * problem.classes ||
      (!problem.masses.empty() && problem.masses.size() != count)) {
    throw DataError(fmt::format("{} scores and {} masses do not fit {} vertices with {} classes",
                                problem.scores.size(), problem.masses.size(), count,
                                problem.classes));
  }
  validate_strength(problem.strength);
  if (!(problem.smoothing >= kLeastSmoothing && problem.smoothing < 1)) {
    throw ConfigError(fmt::format("the smoothing {} is not between {} and 1", problem.smoothing,
                                  kLeastSmoothing));
  }
  parallel_for(count, [&](std::size_t v) {
    const std::span<const double> y = problem.scores_of(v);
    if (std::ranges::min(y) >= 0 && std::abs(std::accumulate(y.begin(), y.end(), -1.0)) < 1e-9 &&
        problem.mass(v) >= 0 && std::isfinite(problem.mass(v))) {
      return;
    }
    throw DataError({"", fmt::format("row {}", v + 1)},
                    "the scores are not in the simplex, or the mass is negative or not finite");
  });
}

double typical_mass(const Problem& problem) {
  const auto observed = parallel_sum(problem.masses.size(),
                                     [&](std::size_t v) { return problem.mass(v) > 0 ? 1 : 0; });
  return observed == 0 ? 1 : total_mass(problem) / observed;
}

double mean_weight(const Graph& graph) {
  const std::size_t count = graph.edge_count();

  return count == 0 ? 0 : total_weight(graph) / static_cast<double>(count);
}

Buffer<double> separate_minimizers(const Problem& problem) {
  const std::size_t classes = problem.classes;
  Buffer<double> values(problem.scores.size());
  parallel_for(values.size() / classes, [&](std::size_t v) {
    const std::span<const double> y = problem.scores_of(v);
    double* x = &values[v * classes];
    if (problem.mass(v) == 0) {
      std::fill_n(x, classes, 1 / static_cast<double>(classes));
    } else if (problem.loss == Loss::linear) {
      const double top = std::ranges::max(y);
      const double share = 1 / static_cast<double>(std::ranges::count(y, top));
      for (std::size_t k = 0; k < classes; ++k) x[k] = y[k] == top ? share : 0;
    } else {
      std::ranges::copy(y, x);
    }
  });
  return values;
}

double objective(const Graph& graph, const Problem& problem, std::span<const double> values) {
  const std::size_t classes = problem.classes;
  const auto loss = [&](std::size_t v) {
    return problem.mass(v) * loss_at(problem, problem.scores_of(v), &values[v * classes]);
  };
  const auto variation = [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    double sum = 0;
    for (std::size_t k = 0; k < classes; ++k) {
      sum += std::abs(values[u * classes + k] - values[v * classes + k]);
    }
    return graph.weight(e) * sum;
  };
  return parallel_sum(graph.vertex_count(), loss, kVerticesPerTask) +
         problem.strength * parallel_sum(graph.edge_count(), variation);
}

Buffer<double> net_outflow(const Graph& graph, const Problem& problem,
                           std::span<const double> flow) {
  const std::size_t classes = problem.classes;
  Buffer<double> outflow(problem.scores.size(), 0.0);
  for (std::size_t e = 0; e < flow.size() / classes; ++e) {
    const auto [u, v] = graph.edges()[e];
    const double capacity = problem.strength * graph.weight(e);
    for (std::size_t k = 0; k < classes; ++k) {
      const double amount = std::clamp(flow[e * classes + k], -capacity, capacity);
      outflow[u * classes + k] += amount;
      outflow[v * classes + k] -= amount;
    }
  }
  return outflow;
}

double lower_bound(const Problem& problem, std::span<const double> outflow) {
  const auto block = [&](std::size_t begin, std::size_t end) {
    std::vector<double> room(2 * problem.classes);
    double sum = 0;
    for (std::size_t v = begin; v < end; ++v) {
      sum += least_priced_loss(problem, v, &outflow[v * problem.classes], room);
    }
    return sum;
  };
  const std::vector<double> sums =
      parallel_map_blocks(outflow.size() / problem.classes, block, kVerticesPerTask);
  const double bound = std::accumulate(sums.begin(), sums.end(), 0.0);
  return problem.loss == Loss::linear ? bound : std::max(bound, 0.0);
}

Goal::Goal(const Problem& problem, double tolerance)
    : tolerance_(tolerance), rounding_(1e-14 * total_mass(problem)) {}

double Goal::slack(double objective) const {
  return std::max(tolerance_ * std::abs(objective), rounding_);
}

Certificate Goal::certify(double objective, double bound, std::size_t iterations) const {
  if (!std::isfinite(objective - bound)) {
    throw DataError("the objective overflowed; bring the strength and the weights nearer to 1");
  }
  return {objective, relative_gap(objective - bound, objective), iterations,
          objective - bound <= slack(objective)};
}

}  // namespace cloudcut::smooth
