#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/bound.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>
#include <cloudcut/solvers/problems/segment/search.hpp>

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

}  // namespace

LocalMinimum search(const Layer& layer, const MergeRule& rule, const Monitor& monitor) {
  Muted muted(monitor);
  const Monitor inner(muted);
  const double strength = rule.strength;
  Draft draft = coarse_to_fine(layer, kCoarseDiscount * strength, inner);

  Adjacency adjacency(layer.graph);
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
  Layer segments = merged(std::move(best).value(), {strength, rule.min_size}, inner);
  segments = bounded(layer, std::move(adjacency), std::move(segments), rule, inner);
  certificate.objective = segments.objective(strength);
  return {std::move(segments), strength, certificate};
}

}  // namespace cloudcut::segment
