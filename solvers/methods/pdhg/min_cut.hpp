// The minimum cut of maxflow/min_cut.hpp, as the set {x > 0} of the x that minimizes
//
//   1/2 sum_v (x_v + c_v)^2 + strength sum_uv w_uv |x_u - x_v|
//
// The gap is that of the cut, not of x: any feasible flow proves that no cut costs less than
// sum_v min(0, c_v + outflow_v). So a tolerance of 0 is reached, and proves a minimum cut.

#pragma once

#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_options.hpp>

namespace cloudcut::pdhg {

struct CutSolution : CutResult, Trace {};

/// Returns the best level set of the last x.
CutSolution solve(const Graph& graph, const CutProblem& problem,
                  const GraphOptions& options = {.method = {.tolerance = 0}});

}  // namespace cloudcut::pdhg
