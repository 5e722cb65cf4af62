// What `segment` looks at, and the strength that suits it.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::segment_stage {

struct SegmentColumns {
  /// As the input has them, or as computed from its positions.
  Frame columns;
  /// Side by side as float64, each times the square root of its weight.
  Column weighted;
  /// Whether these are the shape measures that stand in for `columns`.
  bool are_shapes = false;
};

/// Follows the options `columns` and `column_weights`.
SegmentColumns segment_columns(StageContext& context);

/// The column for a level, from 0.
std::string level_name(const std::string& output, std::size_t level);

/// The strength for a user who gave none.
double default_strength(const SegmentColumns& columns, const Graph& graph);

}  // namespace cloudcut::segment_stage
