#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/merges.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

#include <fmt/core.h>

#include <cmath>
#include <optional>

namespace cloudcut::segment {
namespace {

/// Borders between coarse regions are ragged, and so dearer than they will end up. At the full
/// strength, segments would merge that pay for themselves once their border is smooth.
constexpr double kCoarseDiscount = 0.7;

/// Cuts through whole segments gain little on the finest layers, and take long there, unless the
/// problem is small.
constexpr double kCoarseShare = 0.2;
constexpr std::size_t kSmallLayer = 16384;

constexpr double kLeastProgress = 2e-3;
constexpr std::size_t kMostRounds = 20;

/// Merges greedily, then refines the segments on each coarse layer on the way back down.
Draft coarse_to_fine(const Layer& finest, double strength, const Monitor& monitor) {
  const auto limit = static_cast<std::size_t>(kCoarseShare * finest.regions.count());
  std::vector<Layer> layers =
      merge_in_layers(finest, {strength}, std::max(limit, kSmallLayer), monitor);
  const Regions& top = layers.empty() ? finest.regions : layers.back().regions;
  Draft draft{each_alone(top.count()), top};
  while (!layers.empty()) {
    draft.labels = through(layers.back().above, draft.labels);
    layers.pop_back();
    if (layers.empty()) break;
    const Layer& layer = layers.back();
    split_and_merge(layer, strength, draft, monitor);
    const Adjacency adjacency(layer.graph);
    cut_borders(layer, adjacency, strength, draft, monitor);
    move_regions(layer, adjacency, strength, draft, monitor);
  }
  return draft;
}

struct LocalMinimum {
  /// The layer whose regions are the segments.
  Layer segments;
  Certificate certificate;
};

/// Connected segments of a layer's regions, at one strength.
LocalMinimum search(const Layer& layer, const MergeRule& rule, const Monitor& monitor) {
  Muted muted(monitor);
  const Monitor inner(muted);
  const double strength = rule.strength;
  Draft draft = coarse_to_fine(layer, kCoarseDiscount * strength, inner);

  const Adjacency adjacency(layer.graph);
  std::optional<Layer> best;
  Certificate certificate;
  while (!certificate.converged && certificate.iterations < kMostRounds) {
    if (best) draft = {best->above, best->regions};
    if (layer.regions.count() <= kSmallLayer) split_and_merge(layer, strength, draft, inner);
    cut_borders(layer, adjacency, strength, draft, inner);
    move_regions(layer, adjacency, strength, draft, inner);
    Layer segments =
        merged(contract(layer, components_of_labels(layer.graph, draft.labels)), {strength}, inner);

    const double objective = segments.objective(strength);
    certificate.converged = best && !(objective < (1 - kLeastProgress) * certificate.objective);
    if (!best || objective < certificate.objective) {
      best = std::move(segments);
      certificate.objective = objective;
    }
    monitor.iterate({++certificate.iterations, certificate.objective});
  }
  Layer segments = merged(std::move(best).value(), rule, inner);
  certificate.objective = segments.objective(strength);
  return {std::move(segments), certificate};
}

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
    LocalMinimum found = search(layer, {strength, problem.min_size}, monitor);
    layer = std::move(found.segments);
    labels = levels.empty() ? std::move(layer.above) : through(labels, layer.above);
    levels.push_back(by_rows(graph, labels, layer.regions.count()));
    levels.back().certificate = found.certificate;
  }
  return levels;
}

}  // namespace cloudcut::segment
