// Denoises the intensity of a pcl::PointCloud: a floor with a bright stripe, in survey coordinates.

#include <cloudcut/graph/knn.hpp>
#include <cloudcut/io/pcl.hpp>
#include <cloudcut/solvers/auto_strength.hpp>
#include <cloudcut/solvers/cut_pursuit/denoise.hpp>

#include <pcl/point_types.h>

#include <cmath>
#include <iostream>
#include <random>

namespace {

using Cloud = pcl::PointCloud<pcl::PointXYZI>;

float true_intensity(const pcl::PointXYZI& point) { return std::abs(point.x - 5) < 1 ? 200 : 80; }

Cloud noisy_floor() {
  std::mt19937 random(1);  // NOLINT(bugprone-random-generator-seed): the same floor on every run
  std::uniform_real_distribution<float> place(0, 10);
  std::normal_distribution<float> noise(0, 20);
  Cloud cloud(20'000, 1);
  for (pcl::PointXYZI& point : cloud) {
    point.x = place(random);
    point.y = place(random);
    point.intensity = true_intensity(point) + noise(random);
  }
  return cloud;
}

double error_of(const Cloud& cloud) {
  double sum = 0;
  for (const auto& point : cloud) sum += std::pow(point.intensity - true_intensity(point), 2);
  return std::sqrt(sum / cloud.size());
}

Cloud denoised(const Cloud& cloud) {
  const cloudcut::PclOptions options{.shift = {651000, 6862000, 0}};
  cloudcut::Frame frame = cloudcut::from_pcl(cloud, options);

  const cloudcut::Column xyz = frame.numbers(std::vector<std::string>{"x", "y", "z"});
  const cloudcut::Graph graph = cloudcut::knn_graph(xyz.values<double>(), 3, {.k = 8});
  const cloudcut::Column intensity = frame.at("intensity").as(cloudcut::Type::float64);
  const std::span<const double> observed = intensity.values<double>();
  const double strength = cloudcut::choose_strength(graph, {&observed, 1}, {}).strength;
  cloudcut::DenoiseResult result =
      cloudcut::cut_pursuit::solve(graph, {.observed = observed, .strength = strength});
  frame.assign("intensity", cloudcut::Column(std::move(result.values)));

  return cloudcut::to_pcl<pcl::PointXYZI>(frame, options);
}

}  // namespace

int main() try {
  const Cloud noisy = noisy_floor();
  const double before = error_of(noisy);
  const double after = error_of(denoised(noisy));
  std::cout << "error before " << before << ", after " << after << '\n';
  return after < before / 2 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
