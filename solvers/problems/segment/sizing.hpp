// The strength for a mean size, at the cost of little more than one search. Greedy merges at rising
// strengths tell roughly how many segments each gives. The search runs at one that gives somewhat
// too many, and merging its segments at a higher strength, which is cheap, then meets the number.

#pragma once

#include <cloudcut/solvers/problems/segment/search.hpp>

#include <functional>

namespace cloudcut::segment {

/// In rows.
struct Sizes {
  double mean = 1;
  std::size_t least = 1;
  std::size_t most = kAnySegmentSize;
};

/// About how many segments each of some strengths gives. The last leaves nothing to merge.
struct CountCurve {
  double at(double strength) const;

  double rows = 0;
  /// Ascending, and never empty.
  std::vector<double> strengths{};
  std::vector<double> counts{};
};

/// What a region counts for, where a layer is one of several that overlap.
struct Stake {
  /// Those of its rows that no other layer counts.
  Index rows = 0;
  /// Whether it goes on beyond the layer. It then counts for nothing unless it must be divided.
  bool is_cut_off = false;
};

/// With no `stakes`, each region counts once.
CountCurve count_curve(const Layer& layer, std::span<const Stake> stakes, const Sizes& sizes,
                       const Monitor& monitor);

/// A strength at which searches of all these layers leave somewhat too many segments.
double strength_to_search_at(std::span<const CountCurve> curves, double size);

/// The strength, from `lowest` up, at which `count_at` gives the mean size nearest to `size`.
double strength_to_merge_at(const std::function<std::size_t(double)>& count_at, double lowest,
                            std::size_t rows, double size, const Monitor& monitor);

/// `layer` has a region for each row, of which so many lie `outside` the graph and do not count.
LocalMinimum search_for_size(const Layer& layer, std::size_t outside, const Sizes& sizes,
                             const Monitor& monitor);

}  // namespace cloudcut::segment
