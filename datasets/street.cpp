#include <cloudcut/core/parallel.hpp>
#include <cloudcut/datasets/generators.hpp>
#include <cloudcut/datasets/street_scene.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace cloudcut {
namespace {

using namespace street;

// The mirror sweeps an upright plane, turned away from square so that it also sees what faces along
// the street.
constexpr std::size_t kBeamsPerLine = 500;
constexpr double kLineSpacing = 0.08;
constexpr double kLinesPerSecond = 125;
constexpr double kSkew = 0.35;  // metres along the street for each metre across
constexpr double kHeight = 2.4;
constexpr double kMaxRange = 25;
constexpr double kRangeError = 0.01;
constexpr double kFullScale = 65535;
constexpr double kDefaultNoise = 0.05;

constexpr std::size_t kLinesPerBlock = 16;
constexpr std::size_t kMaxBlocksAtOnce = 64;

struct Return {
  Vector position;
  double time;
  float truth;
  std::uint16_t intensity;
  Class label;
};

Vector scanner_at(std::size_t line) {
  const double x = kLineSpacing * static_cast<double>(line);
  return {x, -1.6 + 0.25 * std::sin(x / 15), kHeight};
}

/// The few solids that a line's plane cuts.
std::vector<Solid> solids_in_plane(std::uint64_t seed, const Vector& origin) {
  const auto lot_at = [](double x) {
    return static_cast<std::int64_t>(std::floor(x / kLotLength));
  };
  const auto plane_x = [&](double y) { return origin[0] + kSkew * (y - origin[1]); };
  std::vector<Solid> cut;
  const std::int64_t last = lot_at(origin[0] + kSkew * kMaxRange);
  for (std::int64_t lot = lot_at(origin[0] - kSkew * kMaxRange); lot <= last; ++lot) {
    for (const Solid& solid : solids_of_lot(seed, lot)) {
      if (plane_x(solid.high[1]) >= solid.low[0] && plane_x(solid.low[1]) <= solid.high[0]) {
        cut.push_back(solid);
      }
    }
  }
  return cut;
}

void scan_line(std::size_t line, const DatasetOptions& options, std::vector<Return>& returns) {
  const Vector origin = scanner_at(line);
  const std::vector<Solid> solids = solids_in_plane(options.seed, origin);
  const double noise = kFullScale * options.noise.value_or(kDefaultNoise);
  Random random(~options.seed, line);  // apart from the streams of the lots
  const double first_beam = random.uniform();

  for (std::size_t beam = 0; beam < kBeamsPerLine; ++beam) {
    const double turn = (static_cast<double>(beam) + first_beam) / kBeamsPerLine;
    const double angle = 2 * std::numbers::pi * turn;
    const double across = std::sin(angle) / std::sqrt(1 + kSkew * kSkew);
    const Ray ray{origin, {kSkew * across, across, std::cos(angle)}};

    const Solid* nearest = nullptr;
    double range = kMaxRange;
    for (const Solid& solid : solids) {
      if (const auto found = range_to(solid, ray, random); found && *found < range) {
        range = *found;
        nearest = &solid;
      }
    }
    if (nearest == nullptr) continue;

    const double truth = std::rint(kFullScale * reflectance_at(*nearest, ray.at(range)));
    const double intensity =
        std::clamp(std::rint(truth + noise * random.normal()), 0.0, kFullScale);
    Vector position = ray.at(range + random.uniform(-kRangeError, kRangeError));
    for (double& coordinate : position)
      coordinate = std::rint(coordinate * 1000) / 1000 + 0.0;  // no -0
    returns.push_back({position, (static_cast<double>(line) + turn) / kLinesPerSecond,
                       static_cast<float>(truth), static_cast<std::uint16_t>(intensity),
                       nearest->label});
  }
}

struct Survey {
  explicit Survey(std::size_t rows)
      : x(rows), y(rows), z(rows), time(rows), truth(rows), intensity(rows), label(rows) {}

  /// Drops the returns that lie past the last row.
  void store(std::size_t first_row, std::span<const Return> returns) {
    for (std::size_t row = first_row; row < std::min(x.size(), first_row + returns.size()); ++row) {
      const Return& point = returns[row - first_row];
      x[row] = point.position[0];
      y[row] = point.position[1];
      z[row] = point.position[2];
      time[row] = point.time;
      truth[row] = point.truth;
      intensity[row] = point.intensity;
      label[row] = static_cast<std::uint8_t>(point.label);
    }
  }

  Buffer<double> x, y, z, time;
  Buffer<float> truth;
  Buffer<std::uint16_t> intensity;
  Buffer<std::uint8_t> label;
};

}  // namespace

Frame generate_street(const DatasetOptions& options) {
  Frame frame(options.rows);
  Survey survey(options.rows);
  options.monitor.begin("scanning", options.rows);

  // Beams into the sky return nothing, so a line's first row is known only after those before it.
  for (std::size_t row = 0, line = 0; row < options.rows;) {
    const std::size_t needed = block_count(options.rows - row, kLinesPerBlock * kBeamsPerLine);
    std::vector<std::vector<Return>> blocks(std::min(needed, kMaxBlocksAtOnce));
    parallel_tasks(blocks.size(), [&](std::size_t b) {
      blocks[b].reserve(kLinesPerBlock * kBeamsPerLine);
      for (std::size_t i = 0; i < kLinesPerBlock; ++i) {
        scan_line(line + b * kLinesPerBlock + i, options, blocks[b]);
      }
      options.monitor.advance(blocks[b].size());
    });
    std::vector<std::size_t> first_rows;
    for (const std::vector<Return>& block : blocks) {
      first_rows.push_back(row);
      row += block.size();
    }
    parallel_tasks(blocks.size(), [&](std::size_t b) { survey.store(first_rows[b], blocks[b]); });
    line += blocks.size() * kLinesPerBlock;
  }

  frame.add("x", Column(std::move(survey.x)));
  frame.add("y", Column(std::move(survey.y)));
  frame.add("z", Column(std::move(survey.z)));
  frame.add("intensity", Column(std::move(survey.intensity)));
  frame.add("classification", Column(std::move(survey.label)));
  frame.add("gps_time", Column(std::move(survey.time)));
  frame.add("truth", Column(std::move(survey.truth)));
  return frame;
}

}  // namespace cloudcut
