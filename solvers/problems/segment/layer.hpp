#pragma once

#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/problems/segment/regions.hpp>

namespace cloudcut::segment {

/// Regions on a graph, each a union of regions of the layer below. Segmenting a layer is the
/// original problem, for the segments that keep its regions whole.
struct Layer {
  /// The objective when each region is a segment.
  double objective(double strength) const;

  Graph graph;
  Regions regions;
  /// The data term when each row takes the mean of its region.
  double data_term = 0;
  /// For each region below, the one here that holds it.
  Buffer<Index> above{};
};

/// The layer that has a region for each group.
Layer contract(const Layer& layer, Components groups);

/// second[first[v]] for each v.
Buffer<Index> through(std::span<const Index> first, std::span<const Index> second);

/// 0, 1, 2 and so on.
Buffer<Index> each_alone(std::size_t count);

}  // namespace cloudcut::segment
