// The convex relaxation of the Potts model, for scores y that are probabilities worth trusting:
//
//   minimize  -sum_v m_v <x_v, log y_v> + strength sum_uv w_uv |x_u - x_v|_1
//
// A vertex whose best class leads by more than all its edges could pull has that class at every
// optimum. It then only adds to its neighbours' scores, which settles further vertices. The few
// that remain are a problem of solve.hpp with the linear loss.

#pragma once

#include <cloudcut/solvers/problems/smooth/solve.hpp>

namespace cloudcut::smooth {

/// A lower score counts as this.
inline constexpr double kLeastScore = 1e-30;

/// The problem's `loss` and `smoothing` are not used. The certificate is that of x, but since x is
/// nearly all 0 and 1, the `values` are each class's probability given the neighbours' x.
Result solve_potts(const Graph& graph, const Problem& problem, const Options& options = {});

}  // namespace cloudcut::smooth
