// Terms that cover a whole graph or partition, split into simple functions.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

namespace cloudcut::submodular {

/// Adds `strength` times the weight of the edges that leave S: a block of chains for each axis of a
/// grid, and a block for each forest of any other graph.
void add_cut(Sum& sum, const Graph& graph, double strength, const Monitor& monitor = {});

/// The term strength * sum_R |S in R| |R not in S|. Its Lovasz extension is the sum of |x_u - x_v|
/// over the pairs within each region.
struct Regions {
  /// Each element's region, or a negative number for none. Empty means that there are no regions.
  std::span<const std::int32_t> labels{};
  double strength = 0;
};

/// Adds the regions as one block.
void add_regions(Sum& sum, const Regions& regions);

}  // namespace cloudcut::submodular
