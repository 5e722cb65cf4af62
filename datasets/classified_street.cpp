#include <cloudcut/core/parallel.hpp>
#include <cloudcut/datasets/generators.hpp>
#include <cloudcut/datasets/street_scene.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

constexpr std::uint8_t kWire = 14;
constexpr std::array<std::uint8_t, 6> kClasses = {1, 2, 5, 6, 11, kWire};
/// About one return in each sweep of the scanner.
constexpr std::size_t kRowsPerWirePoint = 320;
constexpr double kWireSpacing = 0.08;
/// The true class's logit is this far ahead, before the noise.
constexpr double kLead = 2.5;
constexpr double kDefaultScoreNoise = 0.4;

/// It hangs above the road, and sags once in each lot.
street::Vector wire_point(std::size_t number) {
  const double x = kWireSpacing * static_cast<double>(number);
  const double along = 2 * std::fmod(x, street::kLotLength) / street::kLotLength - 1;
  return {std::rint(1000 * x) / 1000, 1.5, std::rint(6000 + 400 * along * along) / 1000};
}

template <class T>
Buffer<T> copy_of(const Column& column) {
  const std::span values = column.values<T>();
  return {values.begin(), values.end()};
}

}  // namespace

Frame generate_classified_street(const DatasetOptions& options) {
  const Frame plain =
      generate_street({.rows = options.rows, .seed = options.seed, .monitor = options.monitor});
  const std::array names = {"x", "y", "z"};
  std::array<Buffer<double>, 3> position;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    position[axis] = copy_of<double>(plain.at(names[axis]));
  }
  auto truth = copy_of<std::uint8_t>(plain.at("classification"));
  Buffer<std::uint8_t> best(options.rows);
  Buffer<float> scores(options.rows * kClasses.size());

  const double noise = options.noise.value_or(kDefaultScoreNoise);
  parallel_for(options.rows, [&](std::size_t row) {
    if (row % kRowsPerWirePoint == 0) {
      const street::Vector point = wire_point(row / kRowsPerWirePoint);
      for (std::size_t axis = 0; axis < 3; ++axis) position[axis][row] = point[axis];
      truth[row] = kWire;
    }
    Random random(options.seed + kWire, row);
    std::array<double, kClasses.size()> odds;
    for (std::size_t k = 0; k < odds.size(); ++k) {
      odds[k] = kLead * ((kClasses[k] == truth[row] ? 1 : 0) + noise * random.normal());
    }
    best[row] = kClasses[std::ranges::max_element(odds) - odds.begin()];
    const double top = std::ranges::max(odds);
    for (double& logit : odds) logit = std::exp(logit - top);
    const double total = std::accumulate(odds.begin(), odds.end(), 0.0);
    for (std::size_t k = 0; k < odds.size(); ++k) {
      scores[row * odds.size() + k] = static_cast<float>(odds[k] / total);
    }
  });

  Frame frame(options.rows);
  for (std::size_t axis = 0; axis < 3; ++axis) {
    frame.add(names[axis], Column(std::move(position[axis])));
  }
  frame.add("scores", Column(std::move(scores), kClasses.size()));
  frame.add("classification", Column(std::move(best)));
  frame.add("truth", Column(std::move(truth)));
  return frame;
}

}  // namespace cloudcut
