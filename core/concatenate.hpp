#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <vector>

namespace cloudcut {

/// The rows of all frames, one frame after another, with the union of their columns.
///
/// A column takes the smallest type that holds all its parts. Where a frame lacks it, a warning
/// says so and the rows are NaN or empty text; between files of fixed records, such as LAS,
/// which cannot say "missing", integers are 0. Text against numbers, or different widths, is a
/// DataError. Faces are kept, graphs and shapes are dropped, and the rest of the metadata is the
/// first frame's. Whoever joins files checks their coordinate systems. One frame is returned as it
/// is.
Frame concatenate(std::vector<Frame> frames, const Monitor& monitor = {});

/// Row i is row places[i] of `chosen`, or where that is kNoIndex, row i of `others`.
Column blend(const Column& chosen, std::span<const Index> places, const Column& others);
/// Likewise, but the other rows are unknown: NaN, empty, or -1 for labels.
Column blend_with_unknown(const Column& chosen, std::span<const Index> places);
bool can_blend(const Column& a, const Column& b);

}  // namespace cloudcut
