#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/learning/gaussian_mixture.hpp>
#include <cloudcut/stages/common/colour_model.hpp>

#include <fmt/core.h>

#include <cmath>
#include <optional>
#include <utility>

namespace cloudcut {
namespace {

constexpr std::size_t kComponents = 5;
constexpr std::size_t kMaxSamples = 5000;
/// In units of a channel's variance over the whole image. A scribble sees only part of its object,
/// so its colours are blurred.
constexpr double kRidge = 1e-2;
/// Every class gets this density everywhere, so a colour that no scribble saw is left to its
/// neighbours and not to the tails of the Gaussians.
constexpr double kBackground = 1e-3;
/// A class is less likely by this power of the distance to its scribbles, which tells the object
/// that was marked from others of its colour.
constexpr double kFalloff = 2;
/// Neighbouring pixels are far from independent, so this many of them count as one observation.
constexpr double kPixelsPerObservation = 50;

/// Each channel with mean 0 and variance 1. A row that is not wholly finite begins with NaN.
Buffer<double> standardized(const Column& colours) {
  const std::size_t width = colours.width();
  const std::span<const double> raw = colours.values<double>();
  Buffer<double> values(raw.begin(), raw.end());
  std::vector<Index> valid;
  for (Index row = 0; row < colours.rows(); ++row) {
    const std::span<const double> colour = raw.subspan(row * width, width);
    if (std::all_of(colour.begin(), colour.end(), [](double v) { return std::isfinite(v); })) {
      valid.push_back(row);
    } else {
      values[row * width] = NAN;
    }
  }
  for (std::size_t c = 0; c < width; ++c) {
    const auto at = [&](std::size_t i) -> double& { return values[valid[i] * width + c]; };
    const double mean =
        parallel_sum(valid.size(), [&](std::size_t i) { return at(i); }) / valid.size();
    const double squares =
        parallel_sum(valid.size(), [&](std::size_t i) { return (at(i) - mean) * (at(i) - mean); });
    const double scale = squares > 0 ? std::sqrt(valid.size() / squares) : 0;
    parallel_for(valid.size(), [&](std::size_t i) { at(i) = (at(i) - mean) * scale; });
  }
  return values;
}

/// Nothing if none of the rows has a colour.
std::optional<GaussianMixture> fit(std::span<const double> values, std::size_t width,
                                   std::span<const Index> rows) {
  const std::size_t stride = 1 + rows.size() / kMaxSamples;
  std::vector<double> samples;
  for (std::size_t i = 0; i < rows.size(); i += stride) {
    const std::span<const double> colour = values.subspan(rows[i] * width, width);
    if (!std::isnan(colour[0])) samples.insert(samples.end(), colour.begin(), colour.end());
  }
  if (samples.empty()) return {};
  return GaussianMixture(samples, width, kComponents, kRidge);
}

/// The fewest edges from one of the rows in `queue`, or kNoIndex.
Buffer<Index> hops_from(const Adjacency& adjacency, std::vector<Index> queue) {
  Buffer<Index> hops(adjacency.vertex_count(), kNoIndex);
  for (const Index row : queue) hops[row] = 0;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Index row = queue[next];
    for (const Arc& arc : adjacency.of(row)) {
      if (hops[arc.head] != kNoIndex) continue;
      hops[arc.head] = hops[row] + 1;
      queue.push_back(arc.head);
    }
  }
  return hops;
}

}  // namespace

std::vector<std::string> colour_columns(const Frame& frame) {
  if (frame.find("red") && frame.find("green") && frame.find("blue"))
    return {"red", "green", "blue"};
  if (frame.find("intensity")) return {"intensity"};
  return {};
}

Buffer<double> colour_costs(const Graph& graph, const Column& colours, const PartialLabels& labels,
                            const Monitor& monitor) {
  const std::size_t width = colours.width();
  if (width > GaussianMixture::kMaxWidth) {
    throw DataError(
        fmt::format("a colour has at most {} channels, and these have {}; use pca first",
                    GaussianMixture::kMaxWidth, width));
  }
  const Buffer<double> values = standardized(colours);
  const Adjacency adjacency(graph);
  const std::size_t classes = labels.class_count();
  Buffer<double> costs(colours.rows() * classes);
  parallel_tasks(classes, [&](std::size_t c) {
    monitor.check();
    std::vector<Index> members;
    for (Index row = 0; row < colours.rows(); ++row) {
      if (std::cmp_equal(labels.classes()[row], c)) members.push_back(row);
    }
    const std::optional<GaussianMixture> model = fit(values, width, members);
    const Buffer<Index> hops = hops_from(adjacency, std::move(members));
    parallel_for(colours.rows(), [&](std::size_t row) {
      const std::span<const double> colour(&values[row * width], width);
      const double density = model && !std::isnan(colour[0]) ? model->density(colour) : 0;
      costs[row * classes + c] =
          (kFalloff * std::log(hops[row] + 1.0) - std::log(kBackground + density)) /
          kPixelsPerObservation;
    });
  });
  return costs;
}

}  // namespace cloudcut
