#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/approach.hpp>
#include <cloudcut/solvers/methods/submodular/working_set.hpp>

#include <utility>

namespace cloudcut::submodular {
namespace {

/// Iterations on all elements, before there is a gap to look at.
constexpr std::size_t kFirstIterations = 3;
/// Of the first working set. Both grow from round to round, so that in the end the method is plain
/// Douglas-Rachford, and converges as that does.
constexpr double kRadius = 8;
constexpr double kIterations = 12;
constexpr double kGrowth = 1.3;
/// The share of its estimate that a round starts from. An element whose x is near 0 would otherwise
/// take long to lose a wrong sign.
constexpr double kKept = 0.5;

Buffer<double> reflect(Duals& duals, Buffer<double> estimate, std::size_t iterations,
                       const Monitor& monitor) {
  const std::unique_ptr<Iteration> method = resume_for_signs(duals, std::move(estimate));
  for (std::size_t k = 0; k < iterations; ++k) {
    monitor.advance(1);
    method->step();
  }
  return std::move(method->estimate);
}

void reflect_on(std::span<const Index> elements, Duals& duals, std::span<double> estimate,
                std::size_t iterations, const Monitor& monitor) {
  WorkingSet working(duals, elements, monitor);
  Buffer<double> own(elements.size());
  parallel_for(own.size(), [&](std::size_t k) { own[k] = kKept * estimate[elements[k]]; });
  own = reflect(working.duals(), std::move(own), iterations, monitor);
  parallel_for(own.size(), [&](std::size_t k) { estimate[elements[k]] = own[k]; });
  working.write_back();
}

}  // namespace

Minimum minimize(const Sum& sum, const Stopping& stopping) {
  validate(stopping);
  const Monitor& monitor = stopping.monitor;
  monitor.begin("reflecting", 0);
  Duals duals(sum, monitor);
  Buffer<double> estimate(sum.size());
  parallel_for(sum.size(), [&](std::size_t v) { estimate[v] = 0; });
  std::size_t done = std::min(kFirstIterations, stopping.max_iterations);
  estimate = reflect(duals, std::move(estimate), done, monitor);

  for (double scale = 1;; scale *= kGrowth) {
    const bool is_late = scale * kRadius > kMaxRadius;
    LevelSet level = positive_set(duals, estimate);
    const bool ends = level.gap <= stopping.tolerance || done == stopping.max_iterations;
    if (level.gap > 0 && (ends || is_late)) level = best_level_set(duals, estimate);
    monitor.iterate({done, level.value, level.gap});
    if (ends || level.gap <= stopping.tolerance) {
      return {std::move(level.set), certificate_of(level.value, level.gap, done, stopping)};
    }

    const std::size_t iterations =
        std::min(static_cast<std::size_t>(scale * kIterations), stopping.max_iterations - done);
    const Buffer<Index> elements =
        is_late ? Buffer<Index>()
                : elements_near_gap(duals, level, static_cast<int>(scale * kRadius));
    if (elements.empty() || elements.size() > sum.size() / 4 * 3) {
      parallel_for(sum.size(), [&](std::size_t v) { estimate[v] *= kKept; });
      estimate = reflect(duals, std::move(estimate), iterations, monitor);
    } else {
      reflect_on(elements, duals, estimate, iterations, monitor);
    }
    done += iterations;
  }
}

}  // namespace cloudcut::submodular
