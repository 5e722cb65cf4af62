#pragma once

#include <array>

namespace cloudcut {

/// Takes a scanner's own coordinates to those of the survey.
struct Pose {
  using Vector = std::array<double, 3>;

  /// Where the scanner's x, y and z axes point.
  std::array<Vector, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  Vector origin{};

  bool operator==(const Pose&) const = default;

  Vector turned(const Vector& v) const {
    const auto along = [&](int i) {
      return v[0] * axes[0][i] + v[1] * axes[1][i] + v[2] * axes[2][i];
    };
    return {along(0), along(1), along(2)};
  }

  Vector placed(const Vector& point) const {
    const Vector v = turned(point);
    return {v[0] + origin[0], v[1] + origin[1], v[2] + origin[2]};
  }
};

}  // namespace cloudcut
