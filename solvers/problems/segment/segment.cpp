#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/search.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>
#include <cloudcut/solvers/problems/segment/sizing.hpp>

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
  if (problem.max_size < problem.min_size || problem.max_size == 0) {
    throw ConfigError("max_size must be at least 1, and at least min_size");
  }
  if (problem.size && !(*problem.size >= 1 && std::isfinite(*problem.size))) {
    throw ConfigError("size must be finite, and at least 1");
  }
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
  Layer layer = layer_of_rows(graph, problem.observed, problem.width);
  Buffer<Index> labels;
  std::vector<Segmentation> levels;
  const auto add_level = [&](LocalMinimum found) {
    layer = std::move(found.segments);
    labels = levels.empty() ? std::move(layer.above) : through(labels, layer.above);
    levels.push_back(by_rows(graph, labels, layer.regions.count()));
    levels.back().certificate = found.certificate;
    levels.back().strength = found.strength;
  };
  if (problem.size) {
    add_level(search_for_size(layer, graph.layout().outside.size(),
                              {*problem.size, problem.min_size, problem.max_size},
                              options.monitor));
    return levels;
  }
  for (const double strength : problem.strengths) {
    // The summary and its curve are those of the first level.
    const Monitor monitor = levels.empty() ? options.monitor : Monitor(muted);
    add_level(search(layer, {strength, problem.min_size, problem.max_size}, monitor));
  }
  return levels;
}

}  // namespace cloudcut::segment
