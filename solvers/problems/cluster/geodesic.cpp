#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/cluster/geodesic.hpp>

#include <cmath>
#include <numbers>
#include <utility>

namespace cloudcut::ginzburg_landau {
namespace {

/// What a path pays for a grain of its length, where a whole change of class costs 1.
constexpr double kCostOfAGrain = 0.005;
/// Each lets a path turn back once more.
constexpr int kSweepPairs = 3;

/// A Gaussian blur along the lines. The result is transposed, so a second call completes it.
std::vector<float> blurred_and_turned(std::span<const float> image, std::size_t line,
                                      double deviation) {
  const auto reach = static_cast<std::ptrdiff_t>(std::ceil(2.5 * deviation));
  std::vector<float> taps;
  float total = 0;
  for (std::ptrdiff_t t = -reach; t <= reach; ++t) {
    total += taps.emplace_back(std::exp(-std::pow(static_cast<double>(t) / deviation, 2) / 2));
  }
  const std::size_t lines = image.size() / line;
  std::vector<float> turned(image.size());
  for (std::size_t y = 0; y < lines; ++y) {
    const std::span<const float> own = image.subspan(y * line, line);
    std::vector<float> padded(reach, own.front());
    padded.insert(padded.end(), own.begin(), own.end());
    padded.insert(padded.end(), reach, own.back());
    std::vector<float> sums(line);
    for (std::size_t t = 0; t < taps.size(); ++t) {
      for (std::size_t x = 0; x < line; ++x) sums[x] += taps[t] * padded[x + t];
    }
    for (std::size_t x = 0; x < line; ++x) turned[x * lines + y] = sums[x] / total;
  }
  return turned;
}

/// Lets each pixel extend the paths of its four neighbours that come before it.
void sweep(std::span<const float> heights, std::size_t line, float step, std::span<float> costs) {
  const float diagonal = step * std::numbers::sqrt2_v<float>;
  for (std::size_t first = 0; first < costs.size(); first += line) {
    for (std::size_t x = 0, i = first; x < line; ++x, ++i) {
      const auto come_from = [&](std::size_t j, float length) {
        costs[i] = std::min(costs[i], costs[j] + length + std::abs(heights[i] - heights[j]));
      };
      if (first > 0) come_from(i - line, step);
      if (first > 0 && x > 0) come_from(i - line - 1, diagonal);
      if (first > 0 && x + 1 < line) come_from(i - line + 1, diagonal);
      if (x > 0) come_from(i - 1, step);
    }
  }
}

}  // namespace

std::vector<float> geodesic_shares(std::span<const float> scores,
                                   std::span<const std::int32_t> seeds, std::size_t line,
                                   double grain, const Monitor& monitor) {
  const std::size_t pixels = seeds.size();
  const std::size_t classes = scores.size() / pixels;
  std::vector<float> shares(scores.size());
  parallel_tasks(classes, [&](std::size_t k) {
    std::vector<float> heights(pixels);
    std::vector<float> costs(pixels);
    for (std::size_t i = 0; i < pixels; ++i) {
      heights[i] = scores[i * classes + k];
      costs[i] = std::cmp_equal(seeds[i], k) ? 1e-6F : HUGE_VALF;
    }
    heights = blurred_and_turned(blurred_and_turned(heights, line, grain), pixels / line, grain);
    for (int pass = 0; pass < 2 * kSweepPairs; ++pass) {
      monitor.check();
      sweep(heights, line, static_cast<float>(kCostOfAGrain / grain), costs);
      std::ranges::reverse(heights);
      std::ranges::reverse(costs);
    }
    for (std::size_t i = 0; i < pixels; ++i) shares[i * classes + k] = 1 / costs[i];
  });
  parallel_for(pixels, [&](std::size_t i) {
    const std::span<float> own(&shares[i * classes], classes);
    float sum = 0;
    for (const float share : own) sum += share;
    for (float& share : own) share /= sum;
  });
  return shares;
}

}  // namespace cloudcut::ginzburg_landau
