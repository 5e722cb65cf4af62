// The tables that `segment` writes on request. Levels count from 1.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

namespace cloudcut::segment_stage {

/// A row for each segment of each level: level, segment, parent (-1 in the last level), size, and
/// the mean of each column of `measured`.
Frame segment_table(std::span<const Segmentation> levels, const Frame& measured);

/// A row for each pair of segments that touch: level, segment, neighbour (the higher of the two),
/// and the weight of the edges between them.
Frame adjacency_table(std::span<const Segmentation> levels, const Graph& graph);

}  // namespace cloudcut::segment_stage
