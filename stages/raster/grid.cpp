#include <cloudcut/core/random.hpp>
#include <cloudcut/stages/raster/grid.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <limits>

namespace cloudcut::raster_stage {
namespace {

constexpr std::size_t kProbes = 8192;
constexpr std::size_t kMostLabels = 65535;
/// The widest gap that is filled by default, in spacings. Even among random points at half the
/// usual density, only a few squares of this side in a million are empty.
constexpr double kFilledSpacings = 5;

void keep_lowest(std::vector<Probe>& probes) {
  std::ranges::sort(probes, {}, &Probe::hash);
  probes.erase(std::ranges::unique(probes, {}, &Probe::hash).begin(), probes.end());
  probes.resize(std::min(probes.size(), kProbes));
}

void settle_labels(std::vector<std::string>& labels) {
  std::ranges::sort(labels);
  labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
  if (labels.size() <= kMostLabels) return;
  throw DataError(fmt::format("the column has more than {} different texts", kMostLabels));
}

/// The side of the square that a point has to itself, where the points are sparser than three
/// quarters of them are. So overlaps, trees and strays do not set it. 0 for a single position.
double spacing_of(std::span<const Probe> probes) {
  constexpr std::size_t kQueries = 512;
  constexpr std::size_t kNeighbours = 8;
  // The upper quartile of the area out to the eighth neighbour, among random points of density 1.
  constexpr double kUsualArea = 9.684;
  if (probes.size() < 2) return 0;
  const std::size_t neighbours = std::min(kNeighbours, probes.size() - 1);
  std::vector<double> areas;
  for (const Probe& probe : probes.first(std::min(kQueries, probes.size()))) {
    // The probe itself is among them.
    std::vector<double> nearest(neighbours + 1, HUGE_VAL);
    for (const Probe& other : probes) {
      const double east = other.x - probe.x;
      const double north = other.y - probe.y;
      const double squared = east * east + north * north;
      if (squared >= nearest.back()) continue;
      nearest.pop_back();
      nearest.insert(std::ranges::upper_bound(nearest, squared), squared);
    }
    areas.push_back(std::numbers::pi * nearest.back());
  }
  std::ranges::sort(areas);
  const double share =
      probes.size() < kProbes ? 1 : static_cast<double>(probes.back().hash) * 0x1p-64;
  const double spacing = std::sqrt(areas[areas.size() * 3 / 4] / kUsualArea * share);
  return std::isfinite(spacing) ? spacing : 0;
}

/// The first of 1, 2, 2.5 and 5 times a power of ten that is not below `length`.
double round_length(double length) {
  for (auto exponent = static_cast<int>(std::floor(std::log10(length)));; ++exponent) {
    const double power = std::pow(10.0, std::abs(exponent));
    for (const double digits : {1.0, 2.0, 2.5, 5.0}) {
      const double round = exponent < 0 ? digits / power : digits * power;
      if (round >= length) return round;
    }
  }
}

/// The column's own type where that leaves a value free to mean no data.
void choose_type(Grid& grid, const Tally& tally) {
  const Subject& subject = tally.subject;
  const bool is_text = subject.type == Type::text;
  const auto [low, high] =
      is_text ? Bounds{0, static_cast<double>(tally.labels.size()) - 1} : tally.values;
  const auto take = [&](Type type, double no_data) {
    grid.type = type;
    grid.no_data = no_data;
  };
  const bool is_whole = !is_floating(subject.type);
  if (is_whole && subject.is_colour && low >= 0 && high <= 65535) {
    return take(high <= 255 ? Type::uint8 : Type::uint16, 0);
  }
  if (is_whole && subject.statistic != Statistic::mean) {
    const std::size_t size = is_text || subject.is_classification ? 1 : size_of(subject.type);
    if (size == 1 && low >= 0 && high < 255) return take(Type::uint8, 255);
    if (size <= 2 && low >= 0 && high < 65535) return take(Type::uint16, 65535);
    return low > -0x1p31 && high < 0x1p31 ? take(Type::int32, -0x1p31) : take(Type::float64, NAN);
  }
  // Beyond this float32 loses hundredths, as it would of a GPS time.
  const bool is_large = std::max(-low, high) > 0x1p17 && subject.type != Type::float32;
  take(is_large ? Type::float64 : Type::float32, NAN);
}

void choose_cell(Grid& grid, const Extent& extent, const Location& location,
                 StageContext& context) {
  const std::optional<double> given = context.settings.optional_number("cell");
  // The spacing is known to a few percent, and a survey is often planned for a round one.
  grid.cell = given ? *given : grid.spacing > 0 ? round_length(0.9 * grid.spacing) : 1;
  if (!given) {
    context.monitor.note(
        fmt::format("chose cells of {}, for points about {:.2g} apart", grid.cell, grid.spacing));
  }
  const double farthest = std::max({-extent.x.low, extent.x.high, -extent.y.low, extent.y.high});
  if (farthest / grid.cell > 0x1p50) {
    throw DataError(location, fmt::format("a point lies at {:g}, too far out for cells of {}; give "
                                          "a larger `cell`, or leave strays out with `where`",
                                          farthest, grid.cell));
  }
  const double cells =
      (extent.x.high - extent.x.low) * (extent.y.high - extent.y.low) / grid.cell / grid.cell;
  if (grid.cell < grid.spacing / 32 && cells > 0x1p26) {
    throw DataError(location, fmt::format("cells of {} would be nearly all empty, since the points "
                                          "lie about {:.2g} apart; give a larger `cell`, or none",
                                          grid.cell, grid.spacing));
  }
  const std::optional<double> fill = context.settings.optional_number("fill");
  const double reach = std::round(fill.value_or(kFilledSpacings * grid.spacing) / grid.cell / 2);
  grid.reach = static_cast<std::int64_t>(std::min<double>(reach, kMostReach));
  if (fill && reach > kMostReach) {
    context.monitor.warn(fmt::format("gaps are filled only up to {} cells", 2 * kMostReach));
  }
}

}  // namespace

Tally Tally::of(const Points& points) {
  Tally tally{points.subject(), points.rows().size()};
  const std::size_t bands = tally.subject.bands.size();
  const std::span<const double> x = points.x(), y = points.y(), numbers = points.values();
  std::vector<bool> is_used(points.dictionary().size());
  std::uint64_t limit = std::numeric_limits<std::uint64_t>::max();
  for (const Index row : points.rows()) {
    tally.extent.x.add(x[row]);
    tally.extent.y.add(y[row]);
    if (is_used.empty()) {
      for (const double value : numbers.subspan(row * bands, bands)) tally.values.add(value);
    } else {
      is_used[static_cast<std::size_t>(numbers[row])] = true;
    }
    const std::uint64_t hash =
        Random(std::bit_cast<std::uint64_t>(x[row]), std::bit_cast<std::uint64_t>(y[row])).bits();
    if (hash > limit) continue;
    tally.probes.push_back({hash, x[row], y[row]});
    if (tally.probes.size() < 2 * kProbes) continue;
    keep_lowest(tally.probes);
    if (tally.probes.size() == kProbes) limit = tally.probes.back().hash;
  }
  keep_lowest(tally.probes);
  for (std::size_t code = 0; code < is_used.size(); ++code) {
    if (is_used[code]) tally.labels.push_back(points.dictionary()[code]);
  }
  settle_labels(tally.labels);
  return tally;
}

void Tally::add(const Tally& other) {
  if (other.points == 0) return;
  if (points == 0) subject = other.subject;
  if (subject.type != other.subject.type) subject.type = Type::float64;
  points += other.points;
  extent.add(other.extent);
  values.add(other.values);
  labels.insert(labels.end(), other.labels.begin(), other.labels.end());
  settle_labels(labels);
  probes.insert(probes.end(), other.probes.begin(), other.probes.end());
  keep_lowest(probes);
}

Grid grid_of(const Tally& tally, const Metadata& source, StageContext& context) {
  if (tally.points == 0) {
    throw DataError({source.path},
                    fmt::format("there is nothing to draw: no point has a position and a value{}",
                                context.settings.has("where") ? ", and meets `where`" : ""));
  }
  Grid grid{tally.subject, tally.labels, source.crs, spacing_of(tally.probes)};
  choose_cell(grid, tally.extent, {source.path}, context);
  choose_type(grid, tally);
  if (tally.values.low == tally.values.high && tally.points > 1 && !context.settings.has("where")) {
    context.monitor.warn(fmt::format("'{}' is {} at every point, so the picture is flat",
                                     grid.subject.bands[0], tally.values.low));
  }
  if (grid.crs.empty()) {
    context.monitor.note("the picture has no coordinate system; --crs declares one");
  }
  context.summary.set("statistic", name_of(grid.subject.statistic));
  context.summary.set("cell", grid.cell);
  context.summary.set("spacing", grid.spacing);
  context.summary.set("points", tally.points);
  return grid;
}

}  // namespace cloudcut::raster_stage
