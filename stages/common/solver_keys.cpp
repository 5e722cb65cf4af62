#include <cloudcut/stages/common/solver_keys.hpp>

#include <fmt/core.h>

namespace cloudcut {

void report_solver(StageContext& context, const SolverKeys& keys) {
  context.summary.set("solver", keys.solver);
  context.summary.set("strength", keys.strength);
  context.summary.set("objective", keys.objective);
  context.summary.set("gap", keys.gap);
  context.summary.set("iterations", keys.iterations);
  context.summary.set("converged", keys.converged);
  if (keys.converged) return;

  const bool has_limit = context.settings.values().find("max_iterations") != nullptr;
  context.monitor.warn(
      fmt::format("{} stopped short of convergence after {} iteration{}{}{}", keys.solver,
                  keys.iterations, keys.iterations == 1 ? "" : "s",
                  keys.gap ? fmt::format(", at a gap of {:.2g}", *keys.gap) : "",
                  has_limit ? "; a higher `max_iterations` may let it finish" : ""));
}

}  // namespace cloudcut
