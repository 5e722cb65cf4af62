#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

#include <optional>
#include <string>

namespace cloudcut {

/// What every solver stage adds to the summary.
struct SolverKeys {
  std::string solver;
  /// Nothing where the problem has no such parameter.
  std::optional<double> strength;
  double objective;
  /// (objective - a proven lower bound) / |objective|, or nothing where there is no such bound.
  std::optional<double> gap;
  std::size_t iterations;
  bool converged;
};

/// Also warns if the solver stopped short.
void report_solver(StageContext& context, const SolverKeys& keys);

}  // namespace cloudcut
