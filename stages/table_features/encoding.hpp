// Columns of any kind as coordinates of about one size.

#pragma once

#include <cloudcut/solvers/learning/features.hpp>

namespace cloudcut::table_features_stage {

/// Each feature with mean 0 and a deviation of about 1, after its tails were drawn in: asinh of the
/// distance from the median, which is linear for most rows and logarithmic beyond. A value that is
/// not finite stays so.
Column tamed(const Features& features, const Monitor& monitor);

/// The root mean square of the features' standard deviations, or 1 if none varies.
double typical_deviation(const Features& features, const Monitor& monitor);

/// A coordinate for each word of a text column, or one for two words. Rows with different words lie
/// `distance` apart. An empty row has no word, which is a value like any other.
Column indicators(const Column& text, double distance);

}  // namespace cloudcut::table_features_stage
