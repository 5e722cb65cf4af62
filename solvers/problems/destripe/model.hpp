// What the lines did to the values. With v the logarithm of a value, or for offsets the value
// itself in a unit that gives it a like spread, line l sees a surface of level s as
//
//   v = s + gain_l + f(angle) + along_l(time) + across_l(distance) + direction_l d
//         + (incidence angle / (1 + angle^2) e_l + slope_l) . tilt + field_l(x, y, z) + curve_l s
//
// f is a polynomial that all lines share, and e_l points across the line to where the angle grows.
// along and across are piecewise linear, and keep their last value beyond the overlaps. The field
// is bilinear, and fades to 0 there. So no term has a step where an overlap ends.

#pragma once

#include <cloudcut/solvers/problems/destripe/points.hpp>

#include <algorithm>
#include <bitset>
#include <string_view>
#include <vector>

namespace cloudcut::destripe {

enum class Term { gain, angle, along, across, direction, incidence, curve, field };
inline constexpr std::array<std::string_view, 8> kTermNames = {
    "gain", "angle", "along", "across", "direction", "incidence", "curve", "field"};

class Terms {
 public:
  bool has(Term term) const { return bits_[static_cast<std::size_t>(term)]; }
  bool is_empty() const { return bits_.none(); }
  Terms with(Term term) const {
    Terms more = *this;
    more.bits_[static_cast<std::size_t>(term)] = true;
    return more;
  }

 private:
  std::bitset<kTermNames.size()> bits_;
};

/// Evenly spaced knots.
struct Knots {
  double first = 0;
  double per_unit = 0;
  /// 0, or at least 2.
  Index count = 0;

  struct Place {
    Index below;
    double share;
  };
  /// Beyond the ends, that of the end.
  Place place(double x) const {
    const double at = std::min(std::max(0.0, (x - first) * per_unit), count - 1.0);
    const Index below = std::min(static_cast<Index>(at), count - 2);
    return {below, at - below};
  }
};

/// The places of the coefficients that all lines share, and from Swath::first on, those of a line.
/// Its knots along and then across follow.
enum SharedCoefficient : Index { kAngle, kAngleSquared, kAngleFourth, kIncidence, kShared };
enum LineCoefficient : Index { kGain, kCurve, kDirection, kSlopeAlong, kSlopeAcross, kFirstKnot };

/// The geometry of one line, as far as it overlaps others.
struct Swath {
  /// 0 for a line that is left as it is.
  std::size_t pairs = 0;
  /// The lowest of the lines that overlaps tie it to.
  Index block = 0;
  /// With few pairs, a line has a gain and the shared terms alone.
  bool is_detailed = false;
  bool is_timed = false;
  Index first = 0;
  std::array<double, 2> centre{};
  /// Of length 1.
  std::array<double, 2> heading{1, 0};
  /// 1 if the scan angle grows to the left of the heading, -1 if to the right, and else 0.
  double handedness = 0;
  /// By time if it is timed, and else by distance.
  Knots along{};
  Knots across{};
  /// The field's nodes, row after row from `first_node`. Those on the rim are 0.
  Knots rows{};
  Knots columns{};
  std::size_t first_node = 0;

  Index coefficients() const {
    return pairs == 0 ? 0 : is_detailed ? kFirstKnot + along.count + across.count : 1;
  }
  std::size_t nodes() const { return std::size_t{rows.count} * columns.count; }
  /// Along the heading, and to its left.
  std::array<double, 2> turned(double x, double y) const {
    return {x * heading[0] + y * heading[1], y * heading[0] - x * heading[1]};
  }
  std::array<double, 2> place(const Look& look) const {
    return turned(look.x - centre[0], look.y - centre[1]);
  }
};

/// Where a look falls among the nodes of its line's field.
struct FieldPlace {
  Index node = 0;
  Index stride = 0;
  float down = 0;
  float right = 0;

  FieldPlace() = default;
  FieldPlace(const Swath& swath, const Look& look) {
    const auto [u, v] = swath.place(look);
    const Knots::Place row = swath.rows.place(u);
    const Knots::Place column = swath.columns.place(v);
    stride = swath.columns.count;
    node = static_cast<Index>(swath.first_node + row.below * stride + column.below);
    down = static_cast<float>(row.share);
    right = static_cast<float>(column.share);
  }

  double value(const double* nodes) const {
    const double* at = nodes + node;
    const double upper = at[0] + right * (at[1] - at[0]);
    const double lower = at[stride] + right * (at[stride + 1] - at[stride]);
    return upper + down * (lower - upper);
  }
  /// The transpose of value().
  void spread(double amount, double* nodes) const {
    double* at = nodes + node;
    const double lower = amount * down;
    const double upper = amount - lower;
    at[0] += upper - upper * right;
    at[1] += upper * right;
    at[stride] += lower - lower * right;
    at[stride + 1] += lower * right;
  }
};

struct Model {
  /// It corrects by offsets, as decibels need, and else by gains.
  bool is_additive = false;
  /// v is (value - origin) / unit, or its logarithm less `origin`.
  double origin = 0;
  double unit = 1;
  /// The curve bends only the levels that the overlaps hold.
  double lowest_level = 0;
  double highest_level = 0;
  double widest_angle = 0;
  Terms terms{};
  std::vector<Swath> swaths{};
  std::vector<double> coefficients{};
  /// The field has two layers, so that a roof that glints does not darken the ground beside it.
  /// These are all nodes of the lower, and then all of the upper.
  std::vector<double> nodes{};
  /// At each node, the height where the layers meet. They blend over `side`.
  std::vector<double> heights{};
  double side = 0;

  template <class Archive>
  void archive(Archive& a) {
    a(is_additive, origin, unit, lowest_level, highest_level, widest_angle, terms, swaths,
      coefficients, nodes, heights, side);
  }

  bool corrects(Index line) const {
    return line != kNoIndex && !terms.is_empty() && swaths[line].pairs > 0;
  }
  double to_v(double value) const {
    return is_additive ? (value - origin) / unit : std::log(value) - origin;
  }

  /// What the shared coefficients are multiplied by.
  std::array<double, kShared> shared_factors(const Look& look) const {
    if (widest_angle == 0) return {};
    const Swath& swath = swaths[look.line];
    const double angle = std::clamp(look.angle, -widest_angle, widest_angle);
    const double t = angle / widest_angle;
    const double facing = swath.handedness * swath.turned(look.tilt[0], look.tilt[1])[1];
    return {t, t * t, t * t * t * t, angle / (1 + angle * angle) * facing * kTiltUnit};
  }

  /// Calls visit(place from Swath::first, factor) for the line's coefficients that count,
  /// ascending.
  template <class Visit>
  void line_factors(const Look& look, double level, const Visit& visit) const {
    const Swath& swath = swaths[look.line];
    visit(kGain, 1.0);
    if (!swath.is_detailed) return;
    const auto [forwards, leftwards] = swath.turned(look.tilt[0], look.tilt[1]);
    visit(kCurve, level);
    visit(kDirection, look.direction);
    visit(kSlopeAlong, forwards * kTiltUnit);
    visit(kSlopeAcross, leftwards * kTiltUnit);
    const auto between = [&](Index first, const Knots& knots, double x) {
      const auto [below, share] = knots.place(x);
      visit(first + below, 1 - share);
      visit(first + below + 1, share);
    };
    const auto [u, v] = swath.place(look);
    between(kFirstKnot, swath.along, swath.is_timed ? look.time : u);
    between(kFirstKnot + swath.along.count, swath.across, v);
  }

  /// The share of the upper layer.
  double raised(const FieldPlace& place, const Look& look) const {
    return std::clamp((look.z - place.value(heights.data())) / side + 0.5, 0.0, 1.0);
  }
  /// All terms but the field and the curve.
  double trend(const Look& look) const;
  double curve(Index line) const {
    return swaths[line].is_detailed ? coefficients[swaths[line].first + kCurve] : 0;
  }
  /// The level that the curve sees, from v less the other terms.
  double level(Index line, double rest) const {
    return std::clamp(rest / (1 + curve(line)), lowest_level, highest_level);
  }
  /// For a line that it corrects. The survey's level is still to be restored.
  double corrected(const Look& look, double value) const;
};

}  // namespace cloudcut::destripe
