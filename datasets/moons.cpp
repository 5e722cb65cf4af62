#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/datasets/generators.hpp>

#include <utility>

namespace cloudcut {
namespace {

struct Moon {
  double x;
  double y;
  double radius;  ///< negative for a lower half
};

struct Scene {
  std::vector<Moon> moons;
  std::size_t dimensions;
  double noise;
  /// Coprime to the number of moons, so the labelled rows cycle through them.
  std::size_t rows_per_label;
  /// Radii are uniform within this of the moon's.
  double half_width = 0;
};

Frame generate(const Scene& scene, const DatasetOptions& options) {
  const double noise = options.noise.value_or(scene.noise);
  Buffer<double> features(options.rows * scene.dimensions);
  Buffer<std::int32_t> truth(options.rows);
  Buffer<std::int32_t> labels(options.rows);
  parallel_for(options.rows, [&](std::size_t row) {
    options.monitor.check();
    Random random(options.seed, row);
    truth[row] = row % scene.moons.size();
    labels[row] = row % scene.rows_per_label == 0 ? truth[row] : -1;

    double* point = &features[row * scene.dimensions];
    for (std::size_t d = 0; d < scene.dimensions; ++d) point[d] = noise * random.normal();
    const Moon& moon = scene.moons[truth[row]];
    const double angle = random.uniform(0, std::numbers::pi);
    const double radius = moon.radius + random.uniform(-scene.half_width, scene.half_width);
    point[0] += moon.x + radius * std::cos(angle);
    point[1] += moon.y + radius * std::sin(angle);
  });

  Frame frame(options.rows);
  frame.add("features", Column(std::move(features), scene.dimensions));
  frame.add("label", Column(std::move(labels)));
  frame.add("truth", Column(std::move(truth)));
  return frame;
}

}  // namespace

Frame generate_three_moons(const DatasetOptions& options) {
  return generate({{{0, 0, 1}, {3, 0, 1}, {1.5, 0.4, -1.5}}, 100, 0.14, 20}, options);
}

Frame generate_two_moons(const DatasetOptions& options) {
  return generate({{{0, 0, 1}, {1, 0.5, -1}}, 100, 0.1, 33}, options);
}

Frame generate_half_circles(const DatasetOptions& options) {
  return generate({{{0, 0, 1}, {0, 0, 1.7}}, 2, 0, 33, 0.2}, options);
}

}  // namespace cloudcut
