// What the fit needs to know of a survey's points, or of a part of them.

#pragma once

#include <cloudcut/core/column.hpp>

#include <array>
#include <cmath>
#include <span>

namespace cloudcut::destripe {

/// One coordinate of a column, read in its own type so that nothing is copied.
class Numbers {
 public:
  /// Reads 0 in every row.
  Numbers() = default;
  /// The column's values outlive this.
  explicit Numbers(const Column& column, std::size_t coordinate = 0)
      : type_(column.type()),
        width_(column.width()),
        data_(column.bytes().data() + coordinate * size_of(type_)) {}

  bool is_absent() const { return data_ == nullptr; }
  double operator[](std::size_t row) const {
    if (is_absent()) return 0;
    return visit_type(type_, [&]<class T>(T) {
      return static_cast<double>(static_cast<const T*>(data_)[row * width_]);
    });
  }

 private:
  Type type_ = Type::float64;
  std::size_t width_ = 0;
  const void* data_ = nullptr;
};

/// The vertical part of a surface's normal times its horizontal part, in 254ths. It points
/// downhill, is longest at a slope of 45 degrees, and is 0 on level ground, on walls and in
/// foliage.
using Tilt = std::array<std::int8_t, 2>;
inline constexpr double kTiltUnit = 1.0 / 254;

/// How a line saw a place.
struct Look {
  Index line;
  double x;
  double y;
  double z;
  double time;
  /// From the vertical, in radians.
  double angle;
  /// Of the mirror, from -1 to 1.
  double direction;
  Tilt tilt;
};

using Position = std::array<double, 3>;

struct Points {
  /// x, y and z, which may be empty for 0, and the factors that bring them to one unit. A copy side
  /// by side would take more memory than all the rest.
  std::array<std::span<const double>, 3> axes{};
  Position scale{1, 1, 1};
  /// kNoIndex for a row that takes no part.
  std::span<const Index> lines{};
  /// 1 where a row's value measures a surface: it is no part of a split pulse, and no water.
  std::span<const std::uint8_t> is_solid{};
  /// These three may be absent. Directions are 0 or 1.
  Numbers angles{};
  Numbers times{};
  Numbers directions{};
  double radians_per_unit = 1;

  std::size_t size() const { return lines.size(); }
  Position position(std::size_t row) const {
    return {scale[0] * axes[0][row], scale[1] * axes[1][row],
            axes[2].empty() ? 0 : scale[2] * axes[2][row]};
  }
  Look look(std::size_t row, Tilt tilt) const {
    const auto or_zero = [](double x) { return std::abs(x) < 1e30 ? x : 0; };
    const auto [x, y, z] = position(row);
    return {lines[row],
            x,
            y,
            z,
            or_zero(times[row]),
            or_zero(angles[row]) * radians_per_unit,
            directions[row] > 0 ? 1.0 : -1.0,
            tilt};
  }
};

/// The values that are measurements.
struct ValueRange {
  /// A survey with many negative values is corrected by offsets. In any other, a value that is not
  /// positive says only that nothing was measured.
  bool is_signed = false;
  /// Where the sensor saturates.
  double ceiling = HUGE_VAL;

  bool is_missing(double value) const {
    return !(std::abs(value) < 1e30) || (!is_signed && value < 1e-30);
  }
};

}  // namespace cloudcut::destripe
