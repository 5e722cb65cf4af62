// Choosing the strength of problem.hpp from the data alone. It minimizes Stein's unbiased
// estimate of the error,
//
//   sum_v m_v (x_v - y_v)^2 + 2 sigma^2 (components of x) - n sigma^2,
//
// with the noise sigma estimated from the steps along the edges, on patches that sample the graph.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>

#include <span>
#include <vector>

namespace cloudcut {

struct StrengthChoice {
  /// 0 if there is no noise to be seen.
  double strength = 0;
  /// sigma for a vertex of mass 1, as the root mean square over the signals.
  double noise = 0;
};

/// One strength for all `signals`, each of which is a DenoiseProblem::observed with these masses.
StrengthChoice choose_strength(const Graph& graph, std::span<const std::span<const double>> signals,
                               std::span<const double> masses, const Monitor& monitor = {});

}  // namespace cloudcut
