// Three ways to improve the segments of a layer, from the narrowest to the widest.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/problems/segment/layer.hpp>

namespace cloudcut::segment {

/// Segments in the making, which may be empty or in several pieces.
struct Draft {
  /// Moves a region of the layer.
  void move(const Layer& layer, Index region, Index segment) {
    segments.remove(labels[region], layer.regions, region);
    segments.add(segment, layer.regions, region);
    labels[region] = segment;
  }

  /// The segment of each region.
  Buffer<Index> labels;
  Regions segments;
};

/// Moves single regions to a neighbouring segment, or a new one, while that lowers the objective.
/// With a `max_size`, no segment is new and none grows beyond it.
void move_regions(const Layer& layer, const Adjacency& adjacency, double strength, Draft& draft,
                  const Monitor& monitor, std::size_t max_size = kAnySegmentSize);

/// Redraws the border of each two segments as a minimum cut of a band around it. Each band takes
/// the others as fixed, so where three segments meet the objective can rise a little.
void cut_borders(const Layer& layer, const Adjacency& adjacency, double strength, Draft& draft,
                 const Monitor& monitor);

/// A round of l0 cut pursuit: each segment is split by 2-means and minimum cuts, and neighbours
/// merge, wherever that lowers the objective.
void split_and_merge(const Layer& layer, double strength, Draft& draft, const Monitor& monitor);

}  // namespace cloudcut::segment
