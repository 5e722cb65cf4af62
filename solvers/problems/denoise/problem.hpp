// Total-variation denoising of one value per vertex:
//
//   minimize  1/2 sum_v m_v (x_v - y_v)^2 + strength sum_uv w_uv |x_u - x_v|
//
// Its dual is a flow p_uv from u to v with |p_uv| <= strength w_uv. At the optimum the net flow out
// of v is m_v (y_v - x_v), and every edge whose ends differ is saturated from the higher to the
// lower.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <span>

namespace cloudcut {

struct DenoiseProblem {
  /// y. NaN means not observed: m is 0 there.
  std::span<const double> observed;
  /// m, not negative. Empty means 1.
  std::span<const double> masses{};
  double strength = 0;

  double mass(std::size_t v) const {
    return std::isnan(observed[v]) ? 0 : masses.empty() ? 1 : masses[v];
  }
};

struct DenoiseResult {
  /// x. It is NaN throughout a connected part of the graph in which nothing is observed.
  Buffer<double> values;
  /// The number of connected regions of constant x.
  std::size_t components = 0;
  Certificate certificate;
};

/// Throws a DataError unless the arrays fit the graph, nothing is infinite and no mass is negative.
void validate(const Graph& graph, const DenoiseProblem& problem);

}  // namespace cloudcut
