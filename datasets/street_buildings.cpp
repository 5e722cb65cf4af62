#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <array>
#include <utility>

namespace cloudcut {
namespace {

constexpr std::uint8_t kBuilding = 6;
/// The log-odds of the true class, before noise.
constexpr double kConfidence = 2;
/// In radians a metre, which makes blobs about half a metre wide.
constexpr double kFrequency = 4;

struct Wave {
  std::array<double, 3> direction;
  double phase;
};

}  // namespace

Frame generate_street_buildings(const DatasetOptions& options) {
  Frame frame =
      generate_street({.rows = options.rows, .seed = options.seed, .monitor = options.monitor});
  const std::vector<std::string> axes{"x", "y", "z"};
  const Column coordinates = frame.numbers(axes);
  const std::span<const double> positions = coordinates.values<double>();
  const std::span<const std::uint8_t> classes = frame.at("classification").values<std::uint8_t>();

  Random shape(~options.seed, kMaxRows);
  std::array<Wave, 16> waves{};
  for (Wave& wave : waves) {
    for (double& along : wave.direction) along = kFrequency * shape.normal();
    wave.phase = shape.uniform(0, 2 * std::numbers::pi);
  }

  const double noise = options.noise.value_or(1.2);
  Buffer<float> probabilities(frame.rows());
  Buffer<std::uint8_t> truth(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    double error = Random(~options.seed, row).normal();
    for (const auto& [direction, phase] : waves) {
      double angle = phase;
      for (std::size_t a = 0; a < 3; ++a) angle += direction[a] * positions[3 * row + a];
      error += std::sqrt(2.0 / waves.size()) * std::cos(angle);
    }
    truth[row] = classes[row] == kBuilding ? 1 : 0;
    const double odds = (truth[row] != 0 ? kConfidence : -kConfidence) + noise * error;
    probabilities[row] = static_cast<float>(1 / (1 + std::exp(-odds)));
  });
  frame.set("building", Column(std::move(probabilities)));
  frame.set("truth", Column(std::move(truth)));
  return frame;
}

}  // namespace cloudcut
