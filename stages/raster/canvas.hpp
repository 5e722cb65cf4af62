// A square of cells that gathers points. Its values do not depend on the order in which they come.

#pragma once

#include <cloudcut/stages/raster/blocks.hpp>

namespace cloudcut::raster_stage {

class Canvas {
 public:
  /// From this cell on, to the east and the north.
  Canvas(const Subject& subject, std::int64_t column, std::int64_t row, std::size_t side);

  /// Any of the block's records. Those beyond the square are passed over.
  void add(const Block& block, std::span<const double> records);

  /// The bands of each cell, row by row from the south. NaN where there is no point.
  Buffer<double> finish();

 private:
  struct Vote {
    Index cell;
    double label;
    std::size_t count;
  };

  void add_to_sums(std::size_t cell, const double* numbers);
  void keep_if_highest(std::size_t cell, const double* numbers);
  void add_vote(std::size_t cell, double label);
  void count_votes();

  Statistic statistic_;
  std::size_t bands_;
  std::size_t record_size_;
  std::int64_t column_;
  std::int64_t row_;
  std::size_t side_;
  Buffer<std::size_t> counts_;
  /// Sums, or the values of the highest point.
  Buffer<double> values_;
  /// What rounding took from each sum, or the height of that point.
  Buffer<double> rests_;
  std::vector<Vote> votes_;
  std::size_t counted_votes_ = 0;
};

}  // namespace cloudcut::raster_stage
