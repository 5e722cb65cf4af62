// Greedy merging. Two neighbours are worth merging at any strength above their price: what the data
// term gains, per unit of the border that goes. A round merges the cheaper pairs all over the graph
// at once, so a few dozen rounds do what a priority queue would do one pair at a time.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/segment/layer.hpp>

#include <vector>

namespace cloudcut::segment {

struct MergeRule {
  double strength = 0;
  /// A region with fewer rows merges at any price.
  std::size_t min_size = 1;
  /// No merge makes a region of more rows.
  std::size_t max_size = kAnySegmentSize;
  /// Merging stops at so many regions,
  std::size_t fewest = 0;
  /// and before a round that would take away no more than this share of them.
  double least_share = 0;
};

/// The layers that rounds of merging pile on `layer`. The last is always there; of the others, only
/// those with at most `most_regions`, and far fewer than the one before.
std::vector<Layer> merge_in_layers(const Layer& layer, const MergeRule& rule,
                                   std::size_t most_regions, const Monitor& monitor);

/// The last of those layers, to stand in the place of `layer`.
Layer merged(Layer layer, const MergeRule& rule, const Monitor& monitor);

/// The same, but the regions below `min_size` go first, while their neighbours still have room.
Layer merged_within_sizes(Layer layer, const MergeRule& rule, const Monitor& monitor);

}  // namespace cloudcut::segment
