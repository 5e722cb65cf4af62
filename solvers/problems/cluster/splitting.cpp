#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/splitting.hpp>

#include <limits>

namespace cloudcut::ginzburg_landau {
namespace {

/// The paper's tiny delta, as a share of L's diagonal, so that float does not round it away.
constexpr double kDelta = 1e-4;
/// The power method approaches from below. An eigenvalue this much above its estimate would have
/// outgrown all others together within power_steps().
constexpr double kPowerMargin = 1.1;
/// In units of 1 / epsilon. A guarantee would take 2 or more, but a few inner steps stop well short
/// of the minimum that the guarantee is for. This one halves the iterations, and is seldom raised.
constexpr double kConvexity = 0.5;

}  // namespace

std::size_t power_steps(std::size_t rows) {
  return 20 + static_cast<std::size_t>(std::log(rows + 1.0) / (2 * std::log(kPowerMargin)));
}

Splitting splitting(const Model& model, const Options& options, double convexity,
                    double top_eigenvalue) {
  const std::size_t rows = model.diagonal.size();
  const double per_step = 1 / options.step_size.value_or(HUGE_VAL);
  const double gershgorin = 2.0 * std::ranges::max(model.diagonal);
  const double top = std::min(kPowerMargin * top_eigenvalue, gershgorin) + kDelta * gershgorin;

  Splitting parts{Buffer<float>(rows), Buffer<float>(rows)};
  parallel_for(rows, [&](std::size_t row) {
    const double smoothing = model.epsilon * model.diagonal[row];
    const double rest = options.fidelity * model.labelled[row] + convexity;
    double m = 2 * (smoothing + rest);
    if (options.preconditioner == Preconditioner::perturbed_jacobi) {
      m = (2 + kDelta) * smoothing + rest;
    } else if (options.preconditioner == Preconditioner::richardson) {
      m = model.epsilon * top + rest;
    }
    parts.diagonal[row] = smoothing + rest + per_step;
    parts.inverse[row] = model.diagonal[row] > 0 ? 1 / (m + per_step) : 0;
  });
  return parts;
}

StepControl::StepControl(const Options& options, double epsilon, double energy, double rounding)
    : options_(options),
      epsilon_(epsilon),
      rounding_(rounding),
      convexity_(options.convexity.value_or(kConvexity / epsilon)),
      descent_{energy, 0, false} {
  if (!std::isfinite(energy)) {
    throw DataError("the energy overflows; scale the weights, or use the normalized Laplacian");
  }
  options.monitor.begin("minimizing", 0);
  options.monitor.iterate({0, energy});
}

bool StepControl::accept(double energy) {
  options_.monitor.advance(1);
  const double decrease = descent_.objective - energy;
  if (!(decrease >= 0)) {
    descent_.converged = decrease >= -rounding_;
    convexity_ = std::max(2 * convexity_, 1 / epsilon_);
    if (convexity_ > std::numeric_limits<float>::max()) throw DataError("the energy overflows");
    return false;
  }
  const double shortness = std::max(1.0, shift() * epsilon_ / kConvexity);
  descent_ = {energy, descent_.iterations + 1,
              decrease * shortness <= options_.tolerance * std::abs(energy)};
  options_.monitor.iterate({descent_.iterations, energy});
  return true;
}

}  // namespace cloudcut::ginzburg_landau
