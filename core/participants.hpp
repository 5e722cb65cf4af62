// The points of a survey that take part in graphs, statistics, voxels and the ground.

#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/core/semantics.hpp>

namespace cloudcut {

/// 1 for each row that is withheld or a no-return, as far as the frame's Semantics say so. Empty if
/// none is.
Buffer<std::uint8_t> left_out_of(const Frame& frame);

/// A coordinate in the horizontal unit, moved to a grid of 0.1 mm. The copies of a point that files
/// with different offsets hold then agree in every bit.
double snapped(double coordinate, const Semantics& semantics);

/// For each row, the first with its position, time, return number and intensity, and its values in
/// the columns `also`. Where there is no time to tell two measurements of one place apart, all
/// columns must agree. A row that takes no part is no original, though it may be a copy.
Buffer<Index> originals_of(const Frame& frame, std::span<const std::string> also = {});

struct Participants {
  /// Ascending.
  Buffer<Index> rows;
  /// For every row of the frame, the place in `rows` of the one whose result it gets, or kNoIndex.
  Buffer<Index> places;

  /// `originals` has each row itself, the one that it copies, or kNoIndex to leave it out.
  explicit Participants(std::span<const Index> originals);

  /// The places of those among a range of the frame's rows.
  Rows within(Rows range) const;
};

/// Null if all rows take part.
std::shared_ptr<const Participants> participants_of(const Frame& frame);

}  // namespace cloudcut
