// Filling the holes between scan lines. An empty cell is a hole unless it lies in an empty square
// of 2 reach + 1 cells a side: that is the morphological closing, which leaves water and the
// outline of a survey where they are. It depends only on the cells within 2 reach, so it has no
// seams.

#pragma once

#include <cloudcut/stages/raster/grid.hpp>

namespace cloudcut::raster_stage {

class Holes {
 public:
  /// `cells` is a square as Canvas::finish gives it, and outlives this.
  Holes(std::span<const double> cells, std::size_t side, const Grid& grid);

  /// For an empty cell that is at least 2 reach from the square's edge. If it is a hole, writes its
  /// bands and is true. A mean is weighted from the nearest cells, and any other value is one of
  /// theirs.
  bool fill(std::size_t cell, double* bands);

 private:
  struct Neighbour {
    const double* bands;
    double weight;
  };

  void add_ring(std::size_t cell, std::ptrdiff_t radius);

  std::span<const double> cells_;
  std::ptrdiff_t side_;
  const Grid& grid_;
  std::size_t bands_;
  /// In a king's moves: to the nearest cell with a point, and to the middle of an empty square.
  Buffer<std::uint8_t> to_point_;
  Buffer<std::uint8_t> to_void_;
  std::vector<Neighbour> neighbours_;
};

}  // namespace cloudcut::raster_stage
