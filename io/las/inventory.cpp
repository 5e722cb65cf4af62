#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/inventory.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

constexpr std::size_t kMostSquares = 1 << 20;
/// With this many points a square on average, chance empties one in 3,000.
constexpr std::uint64_t kPointsPerSquare = 8;
constexpr std::size_t kRecentSquares = 1 << 14;

void widen(Extent& extent, const Extent& other) {
  extent.low = std::min(extent.low, other.low);
  extent.high = std::max(extent.high, other.high);
}

void count_values(const Column& column, Inventory::Counts& counts) {
  const Column numbers = column.as(Type::uint16);
  const std::span values = numbers.values<std::uint16_t>();
  std::vector<std::uint64_t> all(std::size_t{std::ranges::max(values)} + 1);
  for (const std::uint16_t value : values) ++all[value];
  for (std::size_t value = 0; value < all.size(); ++value) {
    if (all[value] > 0) counts[static_cast<int>(value)] += all[value];
  }
}

template <class Map>
void add_counts(Map& counts, const Map& more) {
  for (const auto& [key, count] : more) counts[key] += count;
}

}  // namespace

void Coverage::add(std::span<const double> x, std::span<const double> y) {
  constexpr double kFarthest = 0x1p60;
  const double per_unit = std::ldexp(1.0, -exponent_);
  const auto place = [&](double value) {
    return static_cast<std::int64_t>(
        std::min(kFarthest, std::max(-kFarthest, std::floor(value * per_unit))));
  };
  // Neighbouring rows share squares, so few get past this to be sorted.
  std::vector<Square> recent(kRecentSquares, {std::numeric_limits<std::int64_t>::min(), 0});
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Square square{place(x[i]), place(y[i])};
    Square& seen = recent[(square[0] & 127) << 7 | (square[1] & 127)];
    if (seen != square) squares_.push_back(seen = square);
  }
  tidy();
}

void Coverage::add(Coverage other) {
  while (exponent_ < other.exponent_) grow();
  while (other.exponent_ < exponent_) other.grow();
  squares_.insert(squares_.end(), other.squares_.begin(), other.squares_.end());
  // Sorting after each of many small files would take longer than reading them.
  if (squares_.size() > 2 * kMostSquares) tidy();
}

void Coverage::grow() {
  ++exponent_;
  for (Square& square : squares_) square = {square[0] >> 1, square[1] >> 1};
}

void Coverage::tidy() {
  for (;; grow()) {
    std::ranges::sort(squares_);
    squares_.erase(std::unique(squares_.begin(), squares_.end()), squares_.end());
    if (squares_.size() <= kMostSquares) return;
  }
}

double Coverage::area(const Extent& x, const Extent& y, std::uint64_t points) const {
  Coverage grown = *this;
  // Four squares that meet at the origin never become one.
  for (grown.tidy(); grown.squares_.size() > std::max<std::size_t>(4, points / kPointsPerSquare);
       grown.tidy()) {
    grown.grow();
  }
  const double side = std::ldexp(1.0, grown.exponent_);
  const auto within = [&](std::int64_t place, const Extent& extent) {
    const double low = static_cast<double>(place) * side;
    return std::max(0.0, std::min(low + side, extent.high) - std::max(low, extent.low));
  };
  double total = 0;
  for (const Square& square : grown.squares_) total += within(square[0], x) * within(square[1], y);
  return total;
}

void Inventory::add(const Frame& frame) {
  if (frame.rows() == 0) return;
  points += frame.rows();
  count_values(frame.at("classification"), classes);
  count_values(frame.at("return_number"), returns);
  count_values(frame.at("point_source_id"), flight_lines);
  const std::span numbers = frame.at("return_number").values<std::uint8_t>();
  const std::span counts = frame.at("number_of_returns").values<std::uint8_t>();
  for (std::size_t i = 0; i < numbers.size(); ++i) last_returns += numbers[i] >= counts[i] ? 1 : 0;
  for (const Dimension& field : standard_dimensions(source_of(frame)->header.fields.point_format)) {
    if (is_among(field.name, {"withheld", "synthetic", "key_point", "overlap"})) {
      flags[field.name] += std::ranges::count(frame.at(field.name).values<std::uint8_t>(), 1);
    }
    if (field.name != "gps_time") continue;
    for (const double time : frame.at(field.name).values<double>()) {
      if (time != 0) widen(times, {time, time});
    }
  }
  for (std::size_t axis = 0; axis < 3; ++axis)
    widen(bounds[axis], extent_of(frame.columns()[axis].column));
  coverage.add(frame.at("x").values<double>(), frame.at("y").values<double>());
}

void Inventory::add(const Inventory& other) {
  points += other.points;
  last_returns += other.last_returns;
  add_counts(classes, other.classes);
  add_counts(returns, other.returns);
  add_counts(flight_lines, other.flight_lines);
  add_counts(flags, other.flags);
  for (std::size_t axis = 0; axis < 3; ++axis) widen(bounds[axis], other.bounds[axis]);
  widen(times, other.times);
  coverage.add(other.coverage);
}

std::vector<std::string> disagreements(const Source& source, const Inventory& inventory) {
  const PublicHeader& fields = source.header.fields;
  std::vector<std::string> all;
  if (const std::uint64_t stated = source.stored->fields.points; stated != inventory.points) {
    all.push_back(
        fmt::format("the header counts {} points, and there are {}", stated, inventory.points));
  }
  if (source.header.is_count_disputed)
    all.emplace_back("the header has two different counts of points");
  const std::vector<std::uint64_t> stated = fields.return_counts();
  std::vector<std::uint64_t> counted(stated.size());
  std::size_t shown = 1;
  for (std::size_t i = 0; i < stated.size(); ++i) {
    const auto found = inventory.returns.find(static_cast<int>(i) + 1);
    if (found != inventory.returns.end()) counted[i] = found->second;
    if (stated[i] > 0 || counted[i] > 0) shown = i + 1;
  }
  if (stated != counted) {
    all.push_back(fmt::format("the header counts {} by return, and there are {}",
                              listed(std::span(stated).first(shown)),
                              listed(std::span(counted).first(shown))));
  }
  const auto compare = [&](std::string_view name, double low, double high, const Extent& real,
                           double tolerance) {
    if (real.low > real.high) return;
    if (std::abs(low - real.low) <= tolerance && std::abs(high - real.high) <= tolerance) return;
    all.push_back(fmt::format(
        "the header has {} from {:.15g} to {:.15g}, and the points from {:.15g} to {:.15g}", name,
        low, high, real.low, real.high));
  };
  for (std::size_t axis = 0; axis < 3; ++axis) {
    // Many writers measure the coordinates before they round them.
    compare(std::string_view("xyz").substr(axis, 1), fields.max_and_min[axis][1],
            fields.max_and_min[axis][0], inventory.bounds[axis],
            0.51 * std::abs(fields.scale[axis]));
  }
  // Version 1.5 may leave the times out.
  if (fields.min_gps_time != 0 || fields.max_gps_time != 0) {
    compare("gps_time", fields.min_gps_time, fields.max_gps_time, inventory.times, 1e-6);
  }
  return all;
}

}  // namespace cloudcut::las
