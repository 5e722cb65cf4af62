// Where another label would help most: where many rows waver between the same two classes.

#pragma once

#include <cloudcut/solvers/problems/classify/examples.hpp>

namespace cloudcut::classify {

struct Doubt {
  /// The sum, over the rows of the place, of how nearly their two likeliest classes tie.
  double weight;
  /// One of those rows, near their middle.
  Index row;
  /// The two classes, the lower first.
  std::array<std::int32_t, 2> classes;
};

/// The `count` weightiest among these rows. A place is a cube of a cloud, or if there are no
/// `positions`, one row of a table.
std::vector<Doubt> find_doubts(std::span<const double> positions, double spacing,
                               std::span<const Index> rows, std::span<const double> probabilities,
                               std::size_t classes, std::size_t count);

}  // namespace cloudcut::classify
