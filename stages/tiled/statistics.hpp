// What a stage can learn of the whole survey: exact moments, or a sample.

#pragma once

#include <cloudcut/pipeline/tiles/unit.hpp>

namespace cloudcut::tiled {

/// Of the finite values of one coordinate.
struct Moments {
  double count = 0;
  double mean = 0;
  /// The sum of the squared distances from the mean.
  double squares = 0;
  double least = 0;
  double most = 0;

  /// Chan, Golub and LeVeque's update.
  void add(const Moments& other);
  /// The standard deviation, or 1 where there is none to divide by.
  double unit() const;
};

/// Notes the moments of each coordinate of a float64 column, less the rows `left_out`.
void note_moments(tiles::Unit& unit, const Column& column, std::span<const Index> left_out = {});
/// Notes the sum of what the tiles noted in `step`.
void add_up_moments(tiles::Unit& unit, const std::string& step);
/// Empty if the notes have none.
std::vector<Moments> moments_in(const Values& notes);

/// Rows in the order of the files, with the graph that its maker gives them. They are the whole
/// survey if that is small, and else patches spread evenly over its rows.
Frame sample_of(const tiles::Unit& unit, tiles::View& input);

}  // namespace cloudcut::tiled
