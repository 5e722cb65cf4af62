#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/pdhg/method.hpp>

#include <fmt/core.h>

#include <chrono>
#include <cmath>

namespace cloudcut::pdhg {
namespace {

/// The fall of the gap that triggers a restart.
constexpr double kRestartFall = 1e-3;
constexpr std::size_t kLongestInterval = 20;

/// The steps, with tau sigma = 1 throughout.
class StepRule {
 public:
  StepRule(const Conditioning& conditioning, const Options& options)
      : primal_(options.acceleration * conditioning.primal_convexity),
        dual_(options.acceleration * conditioning.dual_convexity),
        first_tau_(primal_ > 0 && dual_ > 0 ? std::sqrt(dual_ / primal_)
                                            : options.balance.value_or(conditioning.balance)),
        tau_(first_tau_) {}

  double tau() const { return tau_; }
  double sigma() const { return 1 / tau_; }

  double theta() const {
    if (primal_ > 0 && dual_ > 0) return 1 / (1 + 2 * std::sqrt(primal_ * dual_));  // linear rate
    if (primal_ > 0) return 1 / std::sqrt(1 + 2 * primal_ * tau_);                  // O(1 / n^2)
    return std::sqrt(1 + std::min(1.0, dual_ * sigma()));  // O(1 / n^2), or 1 for O(1 / n)
  }

  void advance() {
    if (primal_ == 0 || dual_ == 0) tau_ *= theta();
  }
  void restart() { tau_ = first_tau_; }

 private:
  double primal_;
  double dual_;
  double first_tau_;
  double tau_;
};

void validate(const Options& options) {
  if (!(options.tolerance >= 0)) {
    throw ConfigError(fmt::format("the tolerance {} is negative", options.tolerance));
  }
  if (!(options.acceleration >= 0 && options.acceleration <= 1)) {
    throw ConfigError(fmt::format("the acceleration {} is not in [0, 1]", options.acceleration));
  }
  if (options.balance && !(*options.balance > 0 && std::isfinite(*options.balance))) {
    throw ConfigError(fmt::format("the balance {} is not a positive number", *options.balance));
  }
}

/// A measurement costs about as much as an iteration. By default they cost a few percent in all,
/// and a run overshoots its tolerance by at most a tenth of its length.
std::size_t interval_after(std::size_t iteration, const Options& options) {
  if (options.check_interval > 0) return options.check_interval;
  return std::min(kLongestInterval, 1 + iteration / 10);
}

}  // namespace

Summary iterate(Splitting& splitting, const Options& options) {
  validate(options);
  StepRule steps(splitting.conditioning(), options);
  const auto start = std::chrono::steady_clock::now();
  options.monitor.begin("iterating", 0);

  Summary summary;
  double restart_below = HUGE_VAL;
  for (std::size_t iteration = 0;;) {
    const std::size_t next_check = iteration + std::min(interval_after(iteration, options),
                                                        options.max_iterations - iteration);
    for (; iteration < next_check; ++iteration) {
      splitting.primal_step(steps.tau(), steps.theta());
      steps.advance();
      splitting.dual_step(steps.sigma());
      options.monitor.advance(1);
    }

    Measurement now = splitting.measure();
    now.iteration = iteration;
    now.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (options.record_history) summary.history.push_back(now);
    const double error = now.residual.value_or(now.gap.value_or(HUGE_VAL));
    if (std::isnan(error) || std::isnan(now.objective)) {
      throw DataError("the iterates overflowed; bring the values and weights nearer to 1");
    }
    options.monitor.iterate({iteration, now.objective, now.gap});
    summary.certificate = {now.objective, now.gap, iteration, error <= options.tolerance};
    if (summary.certificate.converged || iteration == options.max_iterations) return summary;

    if (options.restart && error < restart_below) {
      if (std::isfinite(restart_below)) steps.restart();
      restart_below = kRestartFall * error;
    }
  }
}

}  // namespace cloudcut::pdhg
