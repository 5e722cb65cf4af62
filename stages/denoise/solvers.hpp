// The choice among the solvers of the denoise stage.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/denoise/signals.hpp>

namespace cloudcut {

/// What the stage has read, in the units of its signals.
struct DenoiseTask {
  const Graph& graph;
  std::span<const Signal> signals;
  std::span<const double> masses;
  /// The weight of each row's l1 term. Empty means 0.
  std::span<const double> sparsity;
  double strength;
};

/// Rejects options that the chosen solver cannot honour.
void check_denoise_solver(const Settings& settings);

/// The solution for each signal. Adds the solver keys and `components` to the summary.
std::vector<Buffer<double>> denoise_signals(StageContext& context, const DenoiseTask& task);

}  // namespace cloudcut
