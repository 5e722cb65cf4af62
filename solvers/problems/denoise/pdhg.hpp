// PDHG for the problem of problem.hpp, and for its form with a vector at each vertex:
//
//   minimize  1/2 sum_v m_v |x_v - y_v|^2 + strength sum_uv w_uv |x_u - x_v|
//
// It is the generalized fused lasso (16) of Moellenhoff, Ye, Wu and Cremers (graph_options.hpp).

#pragma once

#include <cloudcut/solvers/methods/pdhg/graph_options.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut::pdhg {

struct VectorDenoiseProblem {
  /// y, `width` values per vertex. Each may be NaN, which means not observed.
  std::span<const double> observed;
  std::size_t width = 1;
  Norm norm = Norm::l1;
  /// m, one per vertex and not negative. Empty means 1.
  std::span<const double> masses{};
  double strength = 0;
};

/// The values are only nearly constant where the optimum is, so `components` counts the regions
/// within which neighbours differ by less than the root mean square error that the gap allows.
struct DenoiseSolution : DenoiseResult, Trace {};

DenoiseSolution solve(const Graph& graph, const VectorDenoiseProblem& problem,
                      const GraphOptions& options = {});

inline DenoiseSolution solve(const Graph& graph, const DenoiseProblem& problem,
                             const GraphOptions& options = {}) {
  return solve(
      graph, VectorDenoiseProblem{problem.observed, 1, Norm::l1, problem.masses, problem.strength},
      options);
}

}  // namespace cloudcut::pdhg
