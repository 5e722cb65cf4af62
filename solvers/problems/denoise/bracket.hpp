// Bounds on the solution of problem.hpp from a part of its graph.
//
// An edge that leaves the part pulls on its end with some force between -strength w and strength w,
// and the solution rises with every such force. So solving with all of them pulling up, and again
// with all pulling down, brackets the solution of the whole at every observed vertex.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>

namespace cloudcut {

/// What is known of the rest of the graph.
struct Surroundings {
  /// For each vertex, the weight of its edges that leave the part.
  std::span<const double> rim;
  /// The range of all observations, within which the solution lies.
  double least = 0;
  double most = 0;
};

struct Bracket {
  /// NaN throughout a connected part that has no observation and no rim.
  Buffer<double> low;
  Buffer<double> high;
  std::size_t iterations = 0;
  /// Whether both solves reached their optimum. If not, nothing is proven.
  bool converged = false;
};

Bracket bracket_solution(const Graph& graph, const DenoiseProblem& problem,
                         const Surroundings& surroundings, const Monitor& monitor = {});

}  // namespace cloudcut
