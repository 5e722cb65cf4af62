#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>
#include <cloudcut/solvers/problems/smooth/strength.hpp>

#include <array>

namespace cloudcut::smooth {
namespace {

/// For masses and weights of 1.
constexpr std::array kLadder = {0.0, 0.03, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 4.0};
/// The climb ends after this many rungs in a row below the best.
constexpr int kPatience = 2;

double accuracy_at(const Graph& graph, const Problem& problem, std::span<const std::int32_t> truth,
                   const Monitor& monitor, decltype(&solve) solver) {
  // Labels settle long before the values do. The linear loss has a large constant in its objective.
  Muted muted(monitor);
  const Result solution = solver(graph, problem,
                                 {.tolerance = problem.loss == Loss::linear ? 1e-3 : 1e-2,
                                  .max_iterations = 300,
                                  .monitor = Monitor(muted)});
  const Buffer<std::int32_t> found = best_classes(problem, solution.values);
  const auto is_known = [&](std::size_t v) { return truth[v] >= 0 ? 1.0 : 0.0; };
  const auto is_right = [&](std::size_t v) { return truth[v] == found[v] ? is_known(v) : 0.0; };
  return parallel_sum(truth.size(), is_right) / parallel_sum(truth.size(), is_known);
}

}  // namespace

StrengthChoice choose_strength(const Graph& graph, const Problem& problem,
                               std::span<const std::int32_t> truth, const Monitor& monitor,
                               decltype(&solve) solver) {
  const double weight = mean_weight(graph);
  const double unit = weight > 0 ? typical_mass(problem) / weight : 0;
  monitor.begin("trying strengths", kLadder.size());
  StrengthChoice choice;
  Problem trial = problem;
  int worse = 0;
  for (const double rung : kLadder) {
    trial.strength = rung * unit;
    const double accuracy = accuracy_at(graph, trial, truth, monitor, solver);
    monitor.trial({trial.strength, accuracy, "held-out accuracy"});
    monitor.advance(1);
    if (rung == 0) choice.accuracy_before = accuracy;
    if (accuracy > choice.accuracy) choice = {trial.strength, accuracy, choice.accuracy_before};
    worse = accuracy < choice.accuracy ? worse + 1 : 0;
    if (worse == kPatience) break;
  }
  return choice;
}

}  // namespace cloudcut::smooth
