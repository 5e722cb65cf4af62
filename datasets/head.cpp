#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <array>

namespace cloudcut {
namespace {

using std::numbers::pi;

constexpr double kScalp = 90;
constexpr double kCortex = 72;
constexpr double kFoldDepth = 1.5;
/// In radians of phase for each radian on the sphere.
constexpr double kFoldFrequency = 14;
/// In siemens per metre.
constexpr double kConductivity = 0.33;
/// Sources and electrodes cover the sphere down to these shares of its radius.
constexpr double kLowestSource = -0.2;
constexpr double kLowestElectrode = -0.35;
constexpr double kPatchAngle = 0.17;

struct Triple {
  double x;
  double y;
  double z;

  Triple operator+(const Triple& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Triple operator*(double factor) const { return {x * factor, y * factor, z * factor}; }
  double dot(const Triple& other) const { return x * other.x + y * other.y + z * other.z; }
  double length() const { return std::sqrt(dot(*this)); }
};

Triple on_unit_sphere(double height, double longitude) {
  const double radius = std::sqrt(1 - height * height);
  return {radius * std::cos(longitude), radius * std::sin(longitude), height};
}

/// Point i of an even cover of a cap: a spiral that turns by the golden angle.
Triple spiral(std::size_t i, std::size_t count, double lowest) {
  const auto turn = static_cast<double>(i);
  return on_unit_sphere(1 - (1 - lowest) * (turn + 0.5) / static_cast<double>(count),
                        2 * pi * turn / std::numbers::phi);
}

struct Source {
  Triple direction;
  Triple position;
  /// The normal, times the area of cortex that the source stands for.
  Triple moment;
};

Source source_at(std::size_t i, std::size_t count) {
  const Triple direction = spiral(i, count, kLowestSource);
  const Triple phase = direction * kFoldFrequency;
  const double radius =
      kCortex + kFoldDepth * (std::sin(phase.x) + std::sin(phase.y) + std::sin(phase.z));
  const Triple slope = Triple{std::cos(phase.x), std::cos(phase.y), std::cos(phase.z)} *
                       (kFoldDepth * kFoldFrequency);
  const Triple normal = direction * (radius + slope.dot(direction)) + slope * -1;
  const double solid_angle = 2 * pi * (1 - kLowestSource) / static_cast<double>(count);
  return {direction, direction * radius, normal * (radius * solid_angle)};
}

/// The gradient, in the source's position, of the sphere's Green function on its surface.
double potential(const Source& source, const Triple& electrode) {
  const Triple way = electrode + source.position * -1;
  const double distance = way.length();
  const Triple field = way * (2 / (distance * distance * distance)) +
                       (electrode + way * (kScalp / distance)) *
                           (1 / (kScalp * (kScalp * distance + electrode.dot(way))));
  return 1e3 / (4 * pi * kConductivity) * source.moment.dot(field);  // 1e3: to microvolts
}

class Activity {
 public:
  explicit Activity(std::uint64_t seed) {
    Random random(seed);
    const double start = random.uniform(0, 2 * pi);
    for (std::size_t i = 0; i < centres_.size(); ++i) {
      const double height = random.uniform(0.3, 0.8);
      centres_[i] = on_unit_sphere(height, start + 2 * pi * static_cast<double>(i) / 3);
      levels_[i] = random.uniform(0.2, 0.3);
    }
  }

  double at(const Source& source) const {
    for (std::size_t i = 0; i < centres_.size(); ++i) {
      if (source.direction.dot(centres_[i]) > std::cos(kPatchAngle)) return levels_[i];
    }
    return 0;
  }

 private:
  std::array<Triple, 3> centres_{};
  std::array<double, 3> levels_{};
};

std::vector<Triple> place_electrodes(std::size_t count) {
  std::vector<Triple> electrodes(count);
  for (std::size_t i = 0; i < count; ++i)
    electrodes[i] = spiral(i, count, kLowestElectrode) * kScalp;
  return electrodes;
}

Frame frame_at(std::span<const Triple> positions) {
  Frame frame(positions.size());
  for (const auto& [name, axis] :
       {std::pair("x", &Triple::x), {"y", &Triple::y}, {"z", &Triple::z}}) {
    Buffer<double> values(positions.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = positions[i].*axis;
    frame.add(name, Column(std::move(values)));
  }
  return frame;
}

}  // namespace

Frame generate_head(const DatasetOptions& options) {
  const Activity activity(options.seed);
  const std::vector<Triple> electrodes = place_electrodes(kHeadElectrodes);
  Buffer<double> lead_field(options.rows * kHeadElectrodes);
  std::vector<Triple> positions(options.rows);
  Buffer<double> truth(options.rows);
  Buffer<double> sensitivity(options.rows);
  const auto make = [&](std::size_t row) {
    options.monitor.check();
    const Source source = source_at(row, options.rows);
    positions[row] = source.position;
    truth[row] = activity.at(source);
    double energy = 0;
    for (std::size_t e = 0; e < kHeadElectrodes; ++e) {
      const double value = lead_field[row * kHeadElectrodes + e] = potential(source, electrodes[e]);
      energy += value * value;
    }
    sensitivity[row] = std::sqrt(energy);
  };
  parallel_for(options.rows, make, kDefaultBlock / kHeadElectrodes);

  Frame frame = frame_at(positions);
  frame.add("operator", Column(std::move(lead_field), kHeadElectrodes));
  frame.add("sensitivity", Column(std::move(sensitivity)));
  frame.add("truth", Column(std::move(truth)));
  return frame;
}

Frame generate_electrodes(const DatasetOptions& options) {
  const Activity activity(options.seed);
  std::vector<Source> active;
  for (std::size_t i = 0; i < kHeadSources; ++i) {
    Source source = source_at(i, kHeadSources);
    source.moment = source.moment * activity.at(source);
    if (source.moment.length() > 0) active.push_back(source);
  }
  const std::vector<Triple> electrodes = place_electrodes(options.rows);
  Buffer<double> truth(options.rows, 0.0);
  Buffer<double> observations(options.rows);
  for (std::size_t row = 0; row < options.rows; ++row) {
    options.monitor.check();
    for (const Source& source : active) truth[row] += potential(source, electrodes[row]);
    observations[row] =
        truth[row] + options.noise.value_or(0.3) * Random(options.seed, row + 1).normal();
  }
  Frame frame = frame_at(electrodes);
  frame.add("observations", Column(std::move(observations)));
  frame.add("truth", Column(std::move(truth)));
  return frame;
}

}  // namespace cloudcut
