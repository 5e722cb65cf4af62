#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <algorithm>
#include <array>

namespace cloudcut {
namespace airborne {
namespace {

/// Of one line, in a square metre.
constexpr double kDensity = 3;
/// As shares of the survey's side.
constexpr double kSwath = 0.31;
constexpr double kAltitude = 0.3;
constexpr double kSpeed = 50;
constexpr double kSecondsPerLine = 600;
/// The intensity of a white surface.
constexpr double kWhite = 4000;
/// Five lines run north and south in turn, and the last crosses them.
constexpr std::array kGains = {1.38, 0.8, 1.25, 0.74, 1.16, 1.02};
constexpr std::size_t kDriftingLine = 2;
constexpr double kDrift = 0.3;
/// From one street to the next.
constexpr double kBlock = 56;
constexpr double kHalfRoad = 4;
constexpr double kHalfStreet = 6;

struct Surface {
  double reflectance;
  double height = 0;
  std::uint8_t classification = 2;
};

Random random_at(std::uint64_t seed, double column, double row) {
  return Random(seed, static_cast<std::uint64_t>(std::llround(column * 100'003 + row)));
}

/// `along` and `across` are from the middle of a block's side, and of the street.
Surface street_at(double along, double across) {
  if (across > kHalfRoad) return {0.42, 0.12};
  const double to_corner = kBlock / 2 - std::abs(along);
  const bool is_crossing = to_corner > 6.5 && to_corner < 10 && std::fmod(across + 0.5, 2) < 1;
  const bool is_dash = to_corner > 12 && across < 0.35 && std::fmod(to_corner, 6) < 3.5;
  return {is_crossing || is_dash ? 0.8 : 0.16, 0, 11};
}

/// Within one of the four plots of a block, from its middle.
Surface plot_at(Random plot, double u, double v) {
  const double lawn = plot.uniform(0.5, 0.62);
  if (plot.uniform() < 0.5) std::swap(u, v);
  const double half_length = plot.uniform(6, 9);
  const double half_width = plot.uniform(4, 6);
  const double roof = plot.uniform(0.2, 0.42);
  if (std::abs(u) < half_length && std::abs(v) < half_width) {
    return {v < 0 ? roof : 0.8 * roof, 5 + 0.7 * (half_width - std::abs(v)), 6};
  }
  return {std::abs(u) < 1.2 && v > 0 ? 0.36 : lawn};
}

/// A town of houses, fields and parks with a pond and trees, turned against the flight lines.
Surface surface_at(std::uint64_t seed, double x, double y, Random& pulse) {
  const double east = 0.94 * x + 0.34 * y + 17;
  const double north = 0.94 * y - 0.34 * x + 9;
  const double column = std::round(east / kBlock);
  const double row = std::round(north / kBlock);
  const double u = east - column * kBlock;
  const double v = north - row * kBlock;
  const double to_street = kBlock / 2 - std::max(std::abs(u), std::abs(v));
  if (to_street < kHalfStreet) return street_at(std::abs(u) < std::abs(v) ? u : v, to_street);

  Random block = random_at(seed, column, row);
  const double kind = block.uniform();
  if (kind < 0.55) {
    const double quarter = (kBlock / 2 - kHalfStreet) / 2;
    return plot_at(random_at(block.bits(), u < 0 ? 0 : 1, v < 0 ? 0 : 1),
                   u - std::copysign(quarter, u), v - std::copysign(quarter, v));
  }
  if (kind < 0.78) {
    const double strip = std::floor((kind < 0.66 ? u : v) / 11);
    return {random_at(block.bits(), strip, 0).uniform(0.35, 0.7)};
  }
  if (std::hypot(u / 1.4, v) < 7) return {0.05, -0.5, 9};
  for (int tree = 0; tree < 9; ++tree) {
    const double turn = 0.7 * tree + block.uniform(0, 0.4);
    const double radius = block.uniform(2.5, 4.5);
    const double off = std::hypot(u - 17 * std::cos(turn), v - 16 * std::sin(turn)) / radius;
    if (off >= 1) continue;
    return {pulse.uniform(0.2, 0.36), 6 + radius * std::sqrt(1 - off * off) * pulse.uniform(), 5};
  }
  return {std::abs(std::hypot(u / 1.4, v) - 9.5) < 0.8 ? 0.38 : 0.6};
}

double to_millimetres(double metres) { return std::round(1000 * metres) / 1000; }

}  // namespace
}  // namespace airborne

Frame generate_airborne(const DatasetOptions& options) {
  using namespace airborne;
  const std::size_t rows = options.rows;
  const std::size_t per_line = std::max<std::size_t>(block_count(rows, kGains.size()), 1);
  const double side = std::sqrt(static_cast<double>(per_line) / (kDensity * kSwath));
  const double per_sweep = std::ceil(kSwath * side * std::sqrt(kDensity));
  const double noise = options.noise.value_or(0.08);

  Buffer<double> x(rows), y(rows), z(rows), times(rows);
  Buffer<std::uint16_t> intensity(rows), sources(rows);
  Buffer<std::uint8_t> returns(rows), directions(rows), classes(rows);
  Buffer<std::int8_t> angles(rows);
  Buffer<float> gains(rows), truth(rows);
  const auto fire = [&](std::size_t row) {
    Random pulse(options.seed, row);
    const std::size_t line = row / per_line;
    const auto shot = static_cast<double>(row % per_line);
    const double flown = shot / static_cast<double>(per_line);
    const bool goes_right = std::fmod(std::floor(shot / per_sweep), 2) == 0;
    const double swept = (std::fmod(shot, per_sweep) + pulse.uniform()) / per_sweep - 0.5;
    const double right = kSwath * (goes_right ? swept : -swept);
    const double angle = std::atan(right / kAltitude);
    const bool is_crossing = line + 1 == kGains.size();
    const double way = line % 2 == 0 ? 1 : -1;
    const double middle = kSwath / 2 + (1 - kSwath) * static_cast<double>(line) / 4;
    x[row] = to_millimetres(side * (is_crossing ? flown : middle + way * right));
    y[row] = to_millimetres(side * (is_crossing ? 0.62 - right : 0.5 + way * (flown - 0.5)));

    const Surface surface = surface_at(options.seed, x[row], y[row], pulse);
    const double terrain = 40 + 2 * std::sin(x[row] / 70) + 1.5 * std::cos(y[row] / 55);
    z[row] = to_millimetres(terrain + surface.height + 0.02 * pulse.normal());
    const double drift = line == kDriftingLine ? 1 + kDrift * (flown - 0.5) : 1;
    gains[row] = static_cast<float>(kGains[line] * drift * std::cos(angle) * std::cos(angle));
    truth[row] = static_cast<float>(kWhite * surface.reflectance);
    const double measured = double{truth[row]} * gains[row] * (1 + noise * pulse.normal());
    intensity[row] = static_cast<std::uint16_t>(std::clamp(std::round(measured), 0.0, 65535.0));
    returns[row] = surface.classification == 5 && pulse.uniform() < 0.7 ? 2 : 1;
    directions[row] = goes_right ? 1 : 0;
    classes[row] = surface.classification;
    angles[row] = static_cast<std::int8_t>(std::lround(angle * 180 / std::numbers::pi));
    sources[row] = static_cast<std::uint16_t>(line + 1);
    times[row] = kSecondsPerLine * static_cast<double>(line + 1) + flown * side / kSpeed;
  };
  options.monitor.begin("flying", rows);
  parallel_blocks(rows, [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) fire(row);
    options.monitor.advance(end - begin);
  });

  Frame frame(rows);
  frame.add("x", Column(std::move(x)));
  frame.add("y", Column(std::move(y)));
  frame.add("z", Column(std::move(z)));
  frame.add("intensity", Column(std::move(intensity)));
  frame.add("return_number", Column(Buffer<std::uint8_t>(rows, 1)));
  frame.add("number_of_returns", Column(std::move(returns)));
  frame.add("scan_direction_flag", Column(std::move(directions)));
  frame.add("classification", Column(std::move(classes)));
  frame.add("scan_angle_rank", Column(std::move(angles)));
  frame.add("point_source_id", Column(std::move(sources)));
  frame.add("gps_time", Column(std::move(times)));
  frame.add("gain", Column(std::move(gains)));
  frame.add("truth", Column(std::move(truth)));
  return frame;
}

}  // namespace cloudcut
