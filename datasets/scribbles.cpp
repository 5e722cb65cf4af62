#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <array>
#include <utility>

namespace cloudcut {
namespace {

constexpr std::array<std::array<double, 3>, 3> kColours{
    {{0.35, 0.5, 0.3}, {0.7, 0.45, 0.35}, {0.35, 0.5, 0.65}}};

/// x and y run from 0 to 1.
std::uint8_t object_at(double x, double y) {
  if (std::hypot(x - 0.75, y - 0.7) < 0.16) return 3;
  const double petal = 0.22 + 0.06 * std::cos(5 * std::atan2(y - 0.38, x - 0.36));
  return std::hypot(x - 0.36, y - 0.38) < petal ? 2 : 1;
}

bool is_on_stroke(double x, double y) {
  const auto stroke = [&](double height, double left, double right) {
    return std::abs(y - height) < 0.01 && x > left && x < right;
  };
  return stroke(0.38, 0.24, 0.48) || stroke(0.7, 0.66, 0.84) || stroke(0.05, 0.5, 0.95) ||
         stroke(0.92, 0.05, 0.5);
}

}  // namespace

Frame generate_scribbles(const DatasetOptions& options) {
  const auto height = static_cast<std::size_t>(std::sqrt(options.rows));
  const std::size_t width = height == 0 ? 0 : options.rows / height;
  const std::size_t rows = height * width;
  const double noise = options.noise.value_or(0.08);

  Buffer<double> xs(rows);
  Buffer<double> ys(rows);
  Buffer<std::uint8_t> truth(rows);
  Buffer<std::uint8_t> labels(rows);
  std::array<Buffer<std::uint8_t>, 3> channels;
  for (Buffer<std::uint8_t>& channel : channels) channel.resize(rows);
  parallel_for(rows, [&](std::size_t row) {
    options.monitor.check();
    const std::size_t line = row / width;
    xs[row] = row % width;
    ys[row] = line;
    const double x = (xs[row] + 0.5) / width;
    const double y = (ys[row] + 0.5) / height;
    truth[row] = object_at(x, y);
    labels[row] = is_on_stroke(x, y) ? truth[row] : 0;
    Random random(options.seed, row);
    for (std::size_t c = 0; c < channels.size(); ++c) {
      const double value = kColours[truth[row] - 1][c] + 0.15 * (0.5 - y) + noise * random.normal();
      channels[c][row] = std::lround(255 * std::clamp(value, 0.0, 1.0));
    }
  });

  Frame frame(rows);
  frame.add("x", Column(std::move(xs)));
  frame.add("y", Column(std::move(ys)));
  frame.add("red", Column(std::move(channels[0])));
  frame.add("green", Column(std::move(channels[1])));
  frame.add("blue", Column(std::move(channels[2])));
  frame.add("label", Column(std::move(labels)));
  frame.add("truth", Column(std::move(truth)));
  frame.metadata().shape = {height, width};
  return frame;
}

}  // namespace cloudcut
