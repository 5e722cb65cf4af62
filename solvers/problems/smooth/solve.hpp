// The solvers of the problem in problem.hpp.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>

#include <cstdint>

namespace cloudcut::smooth {

/// `automatic` is PDHG, with the reduced problem of cut pursuit to finish where that is slow.
enum class Solver { automatic, pdhg, cut_pursuit, pfdr };

struct Options {
  Solver solver = Solver::automatic;
  /// The gap at which to stop.
  double tolerance = 1e-3;
  /// At least 1. Of cut pursuit, its rounds.
  std::size_t max_iterations = 100'000;
  /// The paper's balancing of large components in cut pursuit.
  bool balance = true;
  Monitor monitor{};
};

Result solve(const Graph& graph, const Problem& problem, const Options& options = {});

/// The class with the highest value at each vertex, and among equals the one with the highest
/// score. It is -1 where a vertex has no mass and has learnt nothing from its neighbours.
Buffer<std::int32_t> best_classes(const Problem& problem, std::span<const double> values);

/// Cut pursuit alone, for a valid problem. The graph's layout is not used.
Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options);

}  // namespace cloudcut::smooth
