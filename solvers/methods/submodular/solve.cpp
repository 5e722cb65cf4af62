
#include <cloudcut/solvers/methods/submodular/methods.hpp>

#include <utility>

namespace cloudcut::submodular {
namespace {

/// A zero gap shows in the signs, unless x is 0 on some elements. So only one iteration in this
/// many pays for a sort.
constexpr std::size_t kIterationsPerSort = 64;
/// Halving the weight of the past, every this many times the root of the iterations so far, saves
/// about half of them. Elements with no mass oscillate unless that happens more often.
constexpr double kRestartSpacing = 2.5;
constexpr double kRestartSpacingWithHoles = 0.6;

Minimum find_set(Iteration& method, const Duals& duals, const Stopping& stopping) {
  for (std::size_t k = 1;; ++k) {
    stopping.monitor.advance(1);
    method.step();
    LevelSet level = positive_set(duals, method.estimate);
    const bool ends = level.gap <= stopping.tolerance || k == stopping.max_iterations;
    if (level.gap > 0 && (ends || k % kIterationsPerSort == 0)) {
      level = best_level_set(duals, method.estimate);
    }
    stopping.monitor.iterate({k, level.value, level.gap});
    if (ends || level.gap <= stopping.tolerance) {
      return {std::move(level.set), certificate_of(level.value, level.gap, k, stopping)};
    }
  }
}

}  // namespace

void validate(const Stopping& stopping) {
  if (!(stopping.tolerance >= 0) || stopping.max_iterations == 0) {
    throw ConfigError("the tolerance must not be negative, and max_iterations must be at least 1");
  }
}

Certificate certificate_of(double value, double gap, std::size_t iterations,
                           const Stopping& stopping) {
  return {value, gap, iterations, gap <= stopping.tolerance};
}

ProximalSolution solve_proximal(Iteration& method, const Duals& duals, const Quadratic& quadratic,
                                const Stopping& stopping) {
  const bool has_holes = std::count(quadratic.masses.begin(), quadratic.masses.end(), 0.0) > 0;
  const double spacing = has_holes ? kRestartSpacingWithHoles : kRestartSpacing;
  std::size_t next_check = 1;
  double next_restart = 1;
  for (std::size_t k = 1;; ++k) {
    stopping.monitor.advance(1);
    method.step();
    if (k >= next_restart) {
      method.forget(0.5);
      next_restart = k + spacing * std::sqrt(k);
    }
    if (k < next_check && k < stopping.max_iterations) continue;
    next_check = k + std::max<std::size_t>(std::min<std::size_t>(k, 8), k / 8);

    Point point = best_point(duals, method.estimate, quadratic);
    stopping.monitor.iterate({k, point.value, point.gap});
    if (point.gap <= stopping.tolerance || k == stopping.max_iterations) {
      return {std::move(point.x), certificate_of(point.value, point.gap, k, stopping)};
    }
  }
}

Solution solve(const Sum& sum, const Options& options) {
  const Stopping& stopping = options.stopping;
  validate(stopping);
  stopping.monitor.begin("projecting", 0);
  Duals duals(sum, stopping.monitor);
  const std::unique_ptr<Iteration> method = start(options.method, duals);

  Solution solution;
  if (options.goal == Goal::discrete) {
    solution.discrete = find_set(*method, duals, stopping);
    Point point = best_point(duals, method->estimate, {});
    solution.x = std::move(point.x);
    solution.continuous =
        certificate_of(point.value, point.gap, solution.discrete.certificate.iterations, stopping);
  } else {
    ProximalSolution end = solve_proximal(*method, duals, {}, stopping);
    solution.x = std::move(end.x);
    solution.continuous = end.certificate;
    LevelSet level = best_level_set(duals, method->estimate);
    solution.discrete = {
        std::move(level.set),
        certificate_of(level.value, level.gap, end.certificate.iterations, stopping)};
  }
  solution.base.assign(duals.total().begin(), duals.total().end());
  return solution;
}

}  // namespace cloudcut::submodular
