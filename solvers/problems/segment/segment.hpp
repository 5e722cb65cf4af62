// A partition of a graph into connected segments of nearly constant value:
//
//   minimize  sum_v |x_v - y_v|^2 + strength * sum_uv w_uv [x_u != x_v]
//
// The problem is NP-hard, and the result a local minimum. It is l0 cut pursuit (Landrieu and
// Obozinski), started from greedy merges whose borders are refined from coarse to fine.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <limits>
#include <optional>
#include <span>
#include <vector>

namespace cloudcut {

/// A larger value is an error, since squares and their sums must stay finite.
inline constexpr double kLargestSegmentValue = 1e100;

inline constexpr std::size_t kAnySegmentSize = std::numeric_limits<std::size_t>::max();

struct SegmentProblem {
  /// y, `width` values per vertex. A vertex with a NaN among them has no data term.
  std::span<const double> observed;
  std::size_t width = 1;
  /// One for each level, ascending. A level's segments are unions of those of the level before.
  std::vector<double> strengths{1};
  /// Smaller segments join a neighbour, if they have one.
  std::size_t min_size = 1;
  /// Larger segments are divided into connected pieces. It holds even where `min_size` then cannot.
  std::size_t max_size = kAnySegmentSize;
  /// In place of `strengths`: one level, whose mean size is as near to this as can be reached.
  std::optional<double> size{};
};

struct Segmentation {
  /// From 0, in the order of the segments' first vertices. kNoIndex for one outside the graph.
  Buffer<Index> segment_of;
  std::size_t count = 0;
  Certificate certificate{};
  /// As given, or as chosen for `size`.
  double strength = 0;
};

namespace segment {

struct Options {
  Monitor monitor{};
};

/// One segmentation for each strength. An edge of weight 0 joins nothing.
std::vector<Segmentation> solve(const Graph& graph, const SegmentProblem& problem,
                                const Options& options = {});

}  // namespace segment
}  // namespace cloudcut
