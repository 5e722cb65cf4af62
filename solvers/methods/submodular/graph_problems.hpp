// The minimum cut of maxflow/min_cut.hpp with the region term of graph_terms.hpp added, by
// Douglas-Rachford.

#pragma once

#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>
#include <cloudcut/solvers/methods/submodular/solve.hpp>

namespace cloudcut::submodular {

/// The elements, ascending, of each region that has two or more. A negative label is no region.
std::vector<Buffer<Index>> members_of(std::span<const std::int32_t> labels);

/// Throws a DataError unless the labels fit the graph.
void validate(const Graph& graph, const Regions& regions);

/// The costs, the cut and the regions, with the vertices numbered in the graph's order.
Sum sum_of(const Graph& graph, std::span<const double> costs, double strength,
           const Regions& regions, const Monitor& monitor);

/// The most that the edges and the region of each vertex can gain by its changing sides. A larger
/// cost settles its side.
Buffer<double> greatest_pulls(const Graph& graph, double strength, const Regions& regions);

CutResult min_cut(const Graph& graph, const CutProblem& problem, const Regions& regions = {},
                  const Stopping& stopping = {});

}  // namespace cloudcut::submodular
