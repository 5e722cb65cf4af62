// Principal component analysis: the centred rows, projected on the orthonormal axes that
// successively maximize their variance. Pearson, "On lines and planes of closest fit to systems of
// points in space", 1901.

#pragma once

#include <cloudcut/solvers/learning/features.hpp>

namespace cloudcut::pca {

/// The dense eigenproblem has the smaller of the rows and the features as its size.
inline constexpr std::size_t kMaxSide = 4096;

/// The rows that the axes come from. All rows are projected either way.
enum class Fit {
  all_rows,
  /// Of a long table, a seeded sample: several times as fast, and as good for finding neighbours.
  sample,
};

struct Result {
  /// `dimensions` coordinates a row.
  Column scores;
  /// The share of the total variance along each axis, descending.
  std::vector<double> variance_ratios;
};

/// Each axis points so that its largest weight is positive. A value that is not finite stands for
/// its feature's mean, and a row with no other values gets NaN. `dimensions` is from 1 to the
/// smaller of the rows and the features, or for no rows, to the features.
Result solve(const Features& features, std::size_t dimensions, const Monitor& monitor = {},
             Fit fit = Fit::all_rows);

}  // namespace cloudcut::pca
