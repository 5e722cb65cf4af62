#include <cloudcut/stages/common/solver_keys.hpp>

#include <fmt/core.h>

namespace cloudcut {

void report_solver(StageContext& context, const std::string& solver, std::optional<double> strength,
                   const Certificate& certificate) {
  context.summary.set("solver", solver);
  context.summary.set("strength", strength);
  context.summary.set("objective", certificate.objective);
  context.summary.set("gap", certificate.gap);
  context.summary.set("iterations", certificate.iterations);
  context.summary.set("converged", certificate.converged);
  if (certificate.converged) return;

  const bool has_limit = context.settings.values().find("max_iterations") != nullptr;
  context.monitor.warn(
      fmt::format("{} stopped short of convergence after {} iteration{}{}{}", solver,
                  certificate.iterations, certificate.iterations == 1 ? "" : "s",
                  certificate.gap ? fmt::format(", at a gap of {:.2g}", *certificate.gap) : "",
                  has_limit ? "; a higher `max_iterations` may let it finish" : ""));
}

}  // namespace cloudcut
