// The options that steer the segments' sizes, and what a run says of the sizes that it reached.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

namespace cloudcut::segment_stage {

/// Rejects sizes that contradict one another, or `strength`.
void check_sizes(const Settings& settings);

std::size_t min_size_of(const Settings& settings);
/// kAnySegmentSize if the option was left out.
std::size_t max_size_of(const Settings& settings);

/// Of the first level.
struct SizesReached {
  std::size_t rows = 0;
  std::size_t count = 0;
  std::size_t largest = 0;
  double strength = 0;
  /// Whether an edge runs between any two segments.
  bool has_borders = false;
};

SizesReached sizes_reached(const Segmentation& level, const Graph& graph);

/// For a run with `size` or `max_size`: adds to the summary, says what was chosen for these
/// columns, and warns if `size` was missed.
void report_sizes(const Settings& settings, const SizesReached& reached,
                  std::span<const std::string> columns, Values& summary, const Monitor& monitor);

}  // namespace cloudcut::segment_stage
