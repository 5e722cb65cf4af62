// What `segment` looks at, the strength that suits it, and the call of the solver.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>
#include <cloudcut/stages/segment/cues.hpp>

namespace cloudcut::segment_stage {

/// Shape measures lie between 0 and 1 in every cloud, so one strength serves all tiles and files.
inline constexpr double kShapeStrength = 0.05;

struct SegmentColumns {
  /// As the input has them, or as computed from its positions.
  Frame columns;
  /// Side by side as float64, the cues scaled, each times the square root of its weight.
  Column weighted;
  /// Whether these are the shape measures that stand in for `columns`.
  bool are_shapes = false;
};

/// Follows the options `columns` and `column_weights`. The `cues` come after the other columns.
SegmentColumns segment_columns(const Frame& frame, const Settings& settings,
                               std::span<const Cue> cues, const Monitor& monitor);

/// The column for a level, from 0.
std::string level_name(const std::string& output, std::size_t level);

/// The strength for a user who gave none.
double default_strength(const SegmentColumns& columns, const Graph& graph);

/// Solves on the frame's graph, within the options' sizes. With no `strengths`, `size` chooses one.
/// The `names` of the columns are for errors.
std::vector<Segmentation> segment_rows(const Frame& frame, const Column& weighted,
                                       std::span<const std::string> names, const Settings& settings,
                                       std::vector<double> strengths, const Monitor& monitor);

}  // namespace cloudcut::segment_stage
