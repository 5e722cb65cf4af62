// The solvers for the problem of problem.hpp.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

#include <optional>

namespace cloudcut::least_squares {

enum class Method { cut_pursuit, pfdr };

struct Options {
  Method method = Method::cut_pursuit;
  /// The gap at which to stop.
  double tolerance = 1e-6;
  /// By default 1000 rounds of cut pursuit, or 100000 iterations of PFDR.
  std::optional<std::size_t> max_iterations{};
  /// Whether cut pursuit cuts large components in blocks at first.
  bool balance = false;
  Monitor monitor{};
};

struct Result {
  Buffer<double> values;
  Certificate certificate;
};

Result solve(const Graph& graph, const Problem& problem, const Options& options = {});

// Each method on its own, for a valid problem. They do not use the graph's layout.
Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options);
Result solve_by_pfdr(const Graph& graph, const Problem& problem, const Options& options);

}  // namespace cloudcut::least_squares
