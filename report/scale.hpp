#pragma once

#include <cloudcut/io/image/raster.hpp>
#include <cloudcut/report/sample.hpp>

namespace cloudcut::report {

using image::Colour;

inline constexpr Colour kPaper = {255, 255, 255};
inline constexpr Colour kMissing = {203, 208, 216};

struct Interval {
  double low = 0;
  double high = 1;
};

/// From the `tail` quantile of the finite values to the opposite one. Never empty.
Interval central_interval(std::vector<double> values, double tail);

enum class Ramp { sequential, grey, diverging };

/// Turns a field's numbers into colours.
struct Scale {
  Meaning meaning = Meaning::values;
  Ramp ramp = Ramp::sequential;
  /// The values at the ends of the ramp. For colours, black and white.
  Interval ends{};
  /// The labels in use, ascending, or none if there are too many for a legend.
  std::vector<double> classes{};
  /// Whether labels are the classes of LAS, which have customary colours.
  bool is_asprs = false;

  /// Of one row's numbers. A scale of values or labels has fewer than 84 colours, so that three
  /// shades of each fit the palette of a PNG.
  Colour operator()(const double* numbers) const;
  /// From 0 to 1 along the ramp.
  Colour along(double share) const;
};

/// One scale for fields of one meaning, so that their pictures can be compared.
Scale shared_scale(std::span<const Field* const> fields, Space space);

/// Empty for a class that LAS does not define.
std::string_view asprs_name(double code);

Colour blend(Colour from, Colour to, double share);

}  // namespace cloudcut::report
