// Cut pursuit for the problem of problem.hpp. PFDR solves the reduced problems. Each class but a
// component's leading one then takes one cut, for where it should gain at the leader's expense.
//
// Those directions are not all there are, so the flows of the cuts prove little. The lower bound
// comes from PDHG, which is asked once the rounds have slowed down.

#pragma once

#include <cloudcut/solvers/problems/smooth/solve.hpp>

namespace cloudcut::smooth {

/// The graph's layout is not used.
Result pursue(const Graph& graph, const Problem& problem, const Options& options);

}  // namespace cloudcut::smooth
