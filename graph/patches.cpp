#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/patches.hpp>

#include <fmt/core.h>

#include <cmath>
#include <cstdlib>
#include <numeric>

namespace cloudcut {
namespace {

/// Keeps odd pixels attached to their surroundings, and linear systems well conditioned.
constexpr double kLeastWeight = 1e-4;
constexpr std::size_t kMedianSample = 50'000;

/// The pairs of pixels that lie one displacement apart. Their first pixels fill a rectangle.
struct Pairs {
  std::size_t corner;
  std::size_t step;  ///< from the first pixel of a pair to the second
  std::size_t height;
  std::size_t width;
  std::size_t first_edge;
};

bool in_window(std::ptrdiff_t down, std::ptrdiff_t across, Window window, std::ptrdiff_t radius) {
  if (window == Window::box) return true;
  if (down != 0 && across != 0 && down != across) return false;
  const std::ptrdiff_t distance = std::max(down, across);
  while (radius > distance) radius = (radius + 1) / 3;
  return distance == radius || distance == 1;
}

/// Half of the window, so that each pair comes once.
std::vector<Pairs> pairs_of(std::ptrdiff_t height, std::ptrdiff_t width,
                            const PatchOptions& options) {
  const std::ptrdiff_t usual = options.window == Window::box ? 0 : std::min(height, width) / 16;
  const auto radius =
      static_cast<std::ptrdiff_t>(options.radius.value_or(std::max<std::ptrdiff_t>(3, usual)));
  const std::ptrdiff_t reach = std::min(radius, width - 1);
  std::vector<Pairs> all;
  std::size_t edges = 0;
  for (std::ptrdiff_t down = 0; down <= std::min(radius, height - 1); ++down) {
    for (std::ptrdiff_t right = down == 0 ? 1 : -reach; right <= reach; ++right) {
      if (!in_window(down, std::abs(right), options.window, radius)) continue;
      const std::size_t corner = right < 0 ? -right : 0;
      const std::size_t step = down * width + right;
      const std::size_t lines = height - down;
      const std::size_t length = width - std::abs(right);
      all.push_back({corner, step, lines, length, edges});
      edges += lines * length;
      if (edges > kMaxEdges) {
        throw DataError(
            fmt::format("this window makes more than {} edges; use a sparse or a "
                        "smaller one",
                        kMaxEdges));
      }
    }
  }
  return all;
}

std::vector<double> gaussian(std::size_t side) {
  std::vector<double> taps(side);
  double sum = 0;
  for (std::size_t i = 0; i < side; ++i) {
    const double deviations = (i - (side - 1) / 2.0) / (side / 6.0);
    sum += taps[i] = std::exp(-deviations * deviations / 2);
  }
  for (double& tap : taps) tap /= sum;
  return taps;
}

/// Writes the mean square difference between the patches of each pair. That is a blur of the
/// differences between their pixels, whose border is repeated.
void patch_distances(std::span<const double> colours, std::size_t channels, std::size_t width,
                     const Pairs& pairs, std::span<const double> taps, double* distances) {
  const std::size_t half = taps.size() / 2;
  std::fill_n(distances, pairs.height * pairs.width, 0.0);
  std::vector<double> padded(pairs.width + 2 * half);
  Buffer<double> blurred(pairs.height * pairs.width, 0);
  for (std::size_t y = 0; y < pairs.height; ++y) {
    const double* first = &colours[(pairs.corner + y * width) * channels];
    const double* second = first + pairs.step * channels;
    for (std::size_t x = 0; x < pairs.width; ++x) {
      double square = 0;
      for (std::size_t c = x * channels; c < (x + 1) * channels; ++c) {
        square += (first[c] - second[c]) * (first[c] - second[c]);
      }
      padded[half + x] = std::isfinite(square) ? square : 0;
    }
    std::fill_n(padded.begin(), half, padded[half]);
    std::fill_n(padded.rbegin(), half, padded[half + pairs.width - 1]);
    for (std::size_t t = 0; t < taps.size(); ++t) {
      double* line = &blurred[y * pairs.width];
      for (std::size_t x = 0; x < pairs.width; ++x) line[x] += taps[t] * padded[x + t];
    }
  }
  for (std::size_t y = 0; y < pairs.height; ++y) {
    for (std::size_t t = 0; t < taps.size(); ++t) {
      const std::size_t from = std::clamp(y + t, half, half + pairs.height - 1) - half;
      for (std::size_t x = 0; x < pairs.width; ++x) {
        distances[y * pairs.width + x] += taps[t] * blurred[from * pairs.width + x];
      }
    }
  }
}

/// From a sample. It is 0 in a drawing, where every difference is then a contour.
double median_of(std::span<const double> distances) {
  std::vector<double> sample;
  for (std::size_t e = 0; e < distances.size(); e += 1 + distances.size() / kMedianSample) {
    sample.push_back(distances[e]);
  }
  if (sample.empty()) return 0;
  std::ranges::nth_element(sample, sample.begin() + std::ssize(sample) / 2);
  return sample[sample.size() / 2];
}

}  // namespace

Graph patch_graph(std::span<const double> colours, std::size_t channels, std::size_t height,
                  std::size_t width, const PatchOptions& options) {
  if (colours.size() != height * width * channels || options.patch % 2 == 0) {
    throw ConfigError("the colours must fill the image, and the side of a patch must be odd");
  }
  const std::vector<Pairs> all = pairs_of(height, width, options);
  const std::vector<double> taps = gaussian(options.patch);
  Buffer<Edge> edges(all.empty() ? 0
                                 : all.back().first_edge + all.back().height * all.back().width);
  Buffer<double> weights(edges.size());
  options.monitor.begin("comparing patches", all.size());
  parallel_tasks(all.size(), [&](std::size_t i) {
    const Pairs& pairs = all[i];
    patch_distances(colours, channels, width, pairs, taps, &weights[pairs.first_edge]);
    for (std::size_t y = 0, e = pairs.first_edge; y < pairs.height; ++y) {
      for (std::size_t x = 0; x < pairs.width; ++x) {
        const Index u = pairs.corner + y * width + x;
        edges[e++] = {u, static_cast<Index>(u + pairs.step)};
      }
    }
    options.monitor.advance(1);
  });

  const double variance =
      options.bandwidth ? *options.bandwidth * *options.bandwidth : median_of(weights) / 4;
  parallel_for(weights.size(), [&](std::size_t e) {
    weights[e] = weights[e] > 0 ? std::max(kLeastWeight, std::exp(-weights[e] / variance)) : 1;
  });
  // The layout has no shape, which would promise the edges of a grid.
  Buffer<Index> order(height * width);
  std::iota(order.begin(), order.end(), 0);
  return {height * width, std::move(edges), std::move(weights), {.order = std::move(order)}};
}

}  // namespace cloudcut
