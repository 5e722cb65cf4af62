#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/k_means.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut {
namespace {

constexpr std::size_t kPointsForMeans = 5000;
constexpr std::size_t kMostSeedings = 10;
/// Bounds seedings x points x coordinates x clusters.
constexpr std::size_t kDifferencesPerStep = 10'000'000;
constexpr int kMostLloydSteps = 40;

struct NearestMean {
  double square = HUGE_VAL;
  std::int32_t cluster = 0;
};

NearestMean nearest_mean(const float* point, std::size_t width, std::span<const double> means) {
  NearestMean nearest;
  for (std::size_t first = 0; first < means.size(); first += width) {
    double square = 0;
    for (std::size_t f = 0; f < width; ++f) {
      square += (point[f] - means[first + f]) * (point[f] - means[first + f]);
    }
    if (square < nearest.square) nearest = {square, static_cast<std::int32_t>(first / width)};
  }
  return nearest;
}

/// The mean of a cluster with no points stays as it is.
void move_means(std::span<const float> points, std::span<const std::int32_t> classes,
                std::span<double> means) {
  const std::size_t width = points.size() / classes.size();
  std::vector<double> counts(means.size() / width);
  for (std::size_t i = 0; i < classes.size(); ++i) {
    const double step = 1 / ++counts[classes[i]];
    double* mean = &means[classes[i] * width];
    for (std::size_t f = 0; f < width; ++f) mean[f] += step * (points[i * width + f] - mean[f]);
  }
}

/// Each seed is drawn in proportion to its squared distance from those before it.
std::vector<double> seeded_means(std::span<const float> points, std::size_t width,
                                 std::size_t clusters, Random random) {
  std::vector<double> means;
  std::vector<double> squares(points.size() / width, HUGE_VAL);
  for (std::size_t seed = random.below(squares.size()); means.size() < clusters * width;) {
    std::copy_n(&points[seed * width], width, std::back_inserter(means));
    for (std::size_t i = 0; i < squares.size(); ++i) {
      const auto newest = std::span(means).last(width);
      squares[i] = std::min(squares[i], nearest_mean(&points[i * width], width, newest).square);
    }
    double left = random.uniform() * std::accumulate(squares.begin(), squares.end(), 0.0);
    for (seed = 0; seed + 1 < squares.size() && left >= squares[seed]; ++seed)
      left -= squares[seed];
  }
  return means;
}

/// Returns the sum of the squared distances.
double lloyd(std::span<const float> points, std::size_t width, std::span<double> means,
             const Monitor& monitor) {
  std::vector<std::int32_t> classes(points.size() / width);
  double cost = HUGE_VAL;
  for (int step = 0; step < kMostLloydSteps; ++step) {
    monitor.check();
    const double before = cost;
    cost = 0;
    for (std::size_t i = 0; i < classes.size(); ++i) {
      const NearestMean nearest = nearest_mean(&points[i * width], width, means);
      classes[i] = nearest.cluster;
      cost += nearest.square;
    }
    move_means(points, classes, means);
    if (before - cost <= 1e-4 * cost) break;
  }
  return cost;
}

}  // namespace

Buffer<std::int32_t> k_means(std::span<const float> points, std::size_t width, std::size_t clusters,
                             const Monitor& monitor) {
  const std::size_t rows = points.size() / width;
  std::vector<float> sample;
  Random random(0);
  for (std::size_t i = 0; i < std::min(rows, kPointsForMeans); ++i) {
    const std::size_t row = rows > kPointsForMeans ? random.below(rows) : i;
    std::copy_n(&points[row * width], width, std::back_inserter(sample));
  }
  std::vector<std::vector<double>> means(
      std::clamp<std::size_t>(kDifferencesPerStep / (sample.size() * clusters), 1, kMostSeedings));
  std::vector<double> costs(means.size());
  parallel_tasks(means.size(), [&](std::size_t i) {
    means[i] = seeded_means(sample, width, clusters, Random(1, i));
    costs[i] = lloyd(sample, width, means[i], monitor);
  });
  const std::vector<double>& best = means[std::ranges::min_element(costs) - costs.begin()];
  Buffer<std::int32_t> classes(rows);
  const auto assign = [&](std::size_t row) {
    classes[row] = nearest_mean(&points[row * width], width, best).cluster;
  };
  parallel_for(rows, assign, 1024);
  return classes;
}

double explained_variance(std::span<const float> points, std::span<const std::int32_t> classes,
                          std::size_t clusters) {
  const std::size_t width = points.size() / classes.size();
  std::vector<double> means(clusters * width);
  std::vector<double> centre(width);
  move_means(points, classes, means);
  move_means(points, std::vector<std::int32_t>(classes.size()), centre);
  double within = 0;
  double total = 0;
  for (std::size_t i = 0; i < classes.size(); ++i) {
    const auto own = std::span(means).subspan(classes[i] * width, width);
    within += nearest_mean(&points[i * width], width, own).square;
    total += nearest_mean(&points[i * width], width, centre).square;
  }
  return total > 0 ? 1 - within / total : 0;
}

}  // namespace cloudcut
