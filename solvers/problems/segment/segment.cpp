#include <cloudcut/core/muted.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/problems/segment/search.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::segment {
namespace {

void validate(const Graph& graph, const SegmentProblem& problem) {
  if (problem.width == 0 || problem.observed.size() != graph.vertex_count() * problem.width) {
    throw DataError(fmt::format("{} values are not {} for each of the graph's {} vertices",
                                problem.observed.size(), problem.width, graph.vertex_count()));
  }
  double last = 0;
  for (const double strength : problem.strengths) {
    if (!(strength >= last && std::isfinite(strength))) {
      throw ConfigError("strengths must be finite, not negative, and ascending");
    }
    last = strength;
  }
}

/// A region for each row, in the graph's order.
Regions single_rows(const Graph& graph, const SegmentProblem& problem) {
  Regions regions(graph.vertex_count(), problem.width);
  const Buffer<Index>& order = graph.layout().order;
  const std::vector<Index>& outside = graph.layout().outside;
  parallel_for(regions.count(), [&](std::size_t v) {
    const std::size_t row = order.empty() ? v : order[v];
    const auto values = problem.observed.subspan(row * problem.width, problem.width);
    regions.sizes[v] = 1;
    if (std::ranges::binary_search(outside, row)) return;
    for (const double value : values) {
      if (!(std::abs(value) > kLargestSegmentValue)) continue;
      throw DataError({"", fmt::format("row {}", row + 1)},
                      fmt::format("the value {} is too large; NaN marks a missing one", value));
    }
    if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) return;
    regions.masses[v] = 1;
    std::ranges::copy(values, regions.mean(v));
  });
  return regions;
}

/// From the graph's order back to rows.
Segmentation by_rows(const Graph& graph, std::span<const Index> labels, std::size_t count) {
  const Buffer<Index>& order = graph.layout().order;
  Segmentation result{Buffer<Index>(labels.size())};
  parallel_for(labels.size(),
               [&](std::size_t v) { result.segment_of[order.empty() ? v : order[v]] = labels[v]; });
  for (const Index row : graph.layout().outside) result.segment_of[row] = kNoIndex;
  Buffer<Index> names(count, kNoIndex);
  for (Index& segment : result.segment_of) {
    if (segment == kNoIndex) continue;
    if (names[segment] == kNoIndex) names[segment] = static_cast<Index>(result.count++);
    segment = names[segment];
  }
  return result;
}

}  // namespace

std::vector<Segmentation> solve(const Graph& graph, const SegmentProblem& problem,
                                const Options& options) {
  validate(graph, problem);
  options.monitor.begin("segmenting", 0);
  Muted muted(options.monitor);
  Layer layer{in_order(graph), single_rows(graph, problem)};
  Buffer<Index> labels;
  std::vector<Segmentation> levels;
  for (const double strength : problem.strengths) {
    // The summary and its curve are those of the first level.
    const Monitor monitor = levels.empty() ? options.monitor : Monitor(muted);
    Found found = search(layer, {strength, problem.min_size}, monitor);
    layer = std::move(found.segments);
    labels = levels.empty() ? std::move(layer.above) : through(labels, layer.above);
    levels.push_back(by_rows(graph, labels, layer.regions.count()));
    levels.back().certificate = found.certificate;
  }
  return levels;
}

}  // namespace cloudcut::segment
