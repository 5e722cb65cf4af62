// The minimum cut of an undirected graph with a cost on each vertex:
//
//   minimize over sets S   sum_{v in S} c_v + strength * (the weight of the edges that leave S)

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <cstdint>
#include <span>

namespace cloudcut {

struct CutProblem {
  /// c, all finite.
  std::span<const double> costs;
  double strength = 1;
};

struct CutResult {
  /// 1 on S.
  Buffer<std::uint8_t> side;
  Certificate certificate;
};

/// Throws unless the costs fit the graph and are finite, and the strength is not negative.
void validate(const Graph& graph, const CutProblem& problem);

namespace maxflow {

struct Options {
  Monitor monitor{};
};

/// The smallest S among the minimizers, with the gap that the flow proves.
CutResult solve(const Graph& graph, const CutProblem& problem, const Options& options = {});

}  // namespace maxflow
}  // namespace cloudcut
