#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/solvers/problems/destripe/swaths.hpp>

namespace cloudcut::destripe {
namespace {

constexpr std::size_t kFewestPairs = 8;
/// For each line that it overlaps, a line needs so many pairs to have more than a gain, and so many
/// more for each knot. This also keeps the normal equations smaller than the pairs.
constexpr double kPairsForDetail = 50;
constexpr double kPairsPerKnot = 25;
constexpr double kSidesPerKnot = 32;
constexpr double kFewestStepsAlong = 6;
constexpr double kMostStepsAlong = 32;
constexpr double kFewestStepsAcross = 2;
constexpr double kMostStepsAcross = 6;
constexpr double kSidesPerNode = 3;
/// The nodes on each side over which a field can fade.
constexpr Index kMargin = 4;

struct Interval {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void add(double x) {
    low = std::min(low, x);
    high = std::max(high, x);
  }
  double length() const { return high - low; }
};

/// The second moments of x, y, time and angle.
class Scatter {
 public:
  enum Variable { x, y, time, angle };

  void add(const Look& look) {
    std::array values{look.x, look.y, look.time, look.angle};
    if (count_ == 0) origin_ = values;
    count_ += 1;
    for (std::size_t i = 0; i < 4; ++i) {
      values[i] -= origin_[i];
      sums_[i] += values[i];
      for (std::size_t j = 0; j <= i; ++j) products_[i][j] += values[i] * values[j];
    }
  }
  double mean(Variable i) const { return origin_[i] + sums_[i] / count_; }
  /// `j` is not after `i`.
  double covariance(Variable i, Variable j) const {
    return (products_[i][j] - sums_[i] * sums_[j] / count_) / count_;
  }

  /// The direction in which a variable grows, or 0, 0 if place explains little of it.
  std::array<double, 2> gradient(Variable of) const {
    const double xx = covariance(x, x), xy = covariance(y, x), yy = covariance(y, y);
    const double with_x = covariance(of, x), with_y = covariance(of, y);
    const double gx = yy * with_x - xy * with_y, gy = xx * with_y - xy * with_x;
    const double explained = gx * with_x + gy * with_y;
    if (!(explained > 0.25 * std::abs(covariance(of, of) * (xx * yy - xy * xy)))) return {};
    return {gx / std::hypot(gx, gy), gy / std::hypot(gx, gy)};
  }

 private:
  double count_ = 0;
  std::array<double, 4> origin_{};
  std::array<double, 4> sums_{};
  std::array<std::array<double, 4>, 4> products_{};
};

/// A line runs the way that time grows, or else across the way that the angle does, or else along
/// its longer axis.
void orient(Swath& swath, const Scatter& scatter) {
  using enum Scatter::Variable;
  constexpr std::array<double, 2> kNone{};
  swath.centre = {scatter.mean(x), scatter.mean(y)};
  const std::array later = scatter.gradient(time);
  const std::array wider = scatter.gradient(angle);
  if (later != kNone) {
    swath.heading = later;
  } else if (wider != kNone) {
    swath.heading = {wider[1], -wider[0]};
  } else {
    const double turn = std::atan2(2 * scatter.covariance(y, x),
                                   scatter.covariance(x, x) - scatter.covariance(y, y));
    swath.heading = {std::cos(turn / 2), std::sin(turn / 2)};
  }
  const double leftwards = swath.turned(wider[0], wider[1])[1];
  swath.handedness = std::abs(leftwards) > 0.7 ? std::copysign(1.0, leftwards) : 0;
}

Knots knots_over(const Interval& interval, double steps) {
  const double whole = std::max(std::floor(steps), 1.0);
  return {interval.low, interval.length() > 0 ? whole / interval.length() : 0,
          static_cast<Index>(whole) + 1};
}

double nodes_over(const Interval& interval, double spacing) {
  return std::ceil(interval.length() / spacing) + 1 + 2 * kMargin;
}

struct Extent {
  Interval along;
  Interval across;
  Interval time;
  double partners = 0;
};

/// The nodes move apart until they are fewer than half the pairs, margins aside.
void lay_out_fields(Model& model, std::span<const Extent> extents, std::size_t pairs, double side) {
  double spacing = kSidesPerNode * side;
  for (;; spacing *= 1.25) {
    double excess = 0;
    for (std::size_t line = 0; line < extents.size(); ++line) {
      if (!model.swaths[line].is_detailed) continue;
      const Extent& extent = extents[line];
      excess += nodes_over(extent.along, spacing) * nodes_over(extent.across, spacing) -
                (2.0 * kMargin + 2) * (2.0 * kMargin + 2);
    }
    if (!(2 * excess > static_cast<double>(pairs))) break;
  }
  const auto knots = [&](const Interval& interval) {
    return Knots{interval.low - kMargin * spacing, 1 / spacing,
                 static_cast<Index>(nodes_over(interval, spacing))};
  };
  // The first four stay 0, and stand for the field of a line that has none.
  std::size_t count = 4;
  for (std::size_t line = 0; line < extents.size(); ++line) {
    Swath& swath = model.swaths[line];
    if (!swath.is_detailed) continue;
    swath.rows = knots(extents[line].along);
    swath.columns = knots(extents[line].across);
    swath.first_node = count;
    count += swath.nodes();
  }
  model.heights.assign(count, HUGE_VAL);
  model.nodes.assign(2 * count, 0);
}

}  // namespace

std::vector<Rows> sort_into_overlaps(Buffer<Pair>& pairs, std::size_t lines) {
  for (std::size_t dropped = 1; dropped > 0;) {
    std::vector<std::size_t> counts(lines);
    for (const Pair& pair : pairs) ++counts[pair.ends[0].line], ++counts[pair.ends[1].line];
    dropped = std::erase_if(pairs, [&](const Pair& pair) {
      return std::min(counts[pair.ends[0].line], counts[pair.ends[1].line]) < kFewestPairs;
    });
  }
  const auto lines_of = [](const Pair& pair) {
    return std::uint64_t{pair.ends[0].line} << 32 | pair.ends[1].line;
  };
  std::ranges::sort(pairs, {},
                    [&](const Pair& pair) { return std::pair(lines_of(pair), pair.hash); });
  std::vector<Rows> overlaps;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (i == 0 || lines_of(pairs[i]) != lines_of(pairs[i - 1])) overlaps.push_back({i, i});
    ++overlaps.back().end;
  }
  return overlaps;
}

Model lay_out(std::span<const Pair> pairs, std::span<const Rows> overlaps, std::size_t lines,
              double side) {
  Model model{.side = side};
  model.swaths.resize(lines);
  std::vector<Extent> extents(lines);
  DisjointSets blocks(lines);
  for (const Rows& overlap : overlaps) {
    const auto& [a, b] = pairs[overlap.begin].ends;
    blocks.join(a.line, b.line);
    for (const Index line : {a.line, b.line}) {
      model.swaths[line].pairs += overlap.size();
      extents[line].partners += 1;
    }
  }
  const auto for_each_look = [&](const auto& visit) {
    for (const Pair& pair : pairs) visit(pair.look(0)), visit(pair.look(1));
  };
  std::vector<Scatter> scatters(lines);
  for_each_look([&](const Look& look) { scatters[look.line].add(look); });
  for (Index line = 0; line < lines; ++line) {
    if (model.swaths[line].pairs > 0) orient(model.swaths[line], scatters[line]);
  }
  for_each_look([&](const Look& look) {
    const auto [u, v] = model.swaths[look.line].place(look);
    extents[look.line].along.add(u);
    extents[look.line].across.add(v);
    extents[look.line].time.add(look.time);
    model.widest_angle = std::max(model.widest_angle, std::abs(look.angle));
  });

  Index count = kShared;
  for (Index line = 0; line < lines; ++line) {
    Swath& swath = model.swaths[line];
    const Extent& extent = extents[line];
    swath.block = blocks.find(line);
    const double support = static_cast<double>(swath.pairs) / std::max(extent.partners, 1.0);
    swath.is_detailed =
        support >= kPairsForDetail && extent.along.length() + extent.across.length() < 1e12 * side;
    if (swath.is_detailed) {
      const auto steps = [&](const Interval& over, double fewest, double most) {
        return std::min({std::max(over.length() / (kSidesPerKnot * side), fewest),
                         support / kPairsPerKnot, most});
      };
      // Means of one and the same time differ by their rounding.
      swath.is_timed = extent.time.length() > 1e-12 * std::abs(extent.time.low);
      swath.along = knots_over(swath.is_timed ? extent.time : extent.along,
                               steps(extent.along, kFewestStepsAlong, kMostStepsAlong));
      swath.across =
          knots_over(extent.across, steps(extent.across, kFewestStepsAcross, kMostStepsAcross));
    }
    swath.first = count;
    count += swath.coefficients();
  }
  model.coefficients.assign(count, 0);
  lay_out_fields(model, extents, pairs.size(), side);
  return model;
}

}  // namespace cloudcut::destripe
