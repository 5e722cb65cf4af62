#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/segment/merges.hpp>

#include <bit>
#include <limits>

namespace cloudcut::segment {
namespace {

/// The upper half of a price's bits, then an edge. As integers, offers order by price.
using Offer = std::uint64_t;
constexpr Offer kNoOffer = std::numeric_limits<Offer>::max();
constexpr Offer kEdgeBits = 0xffffffff;

bool is_small(const Regions& regions, Index a, Index b, const MergeRule& rule) {
  return std::min(regions.sizes[a], regions.sizes[b]) < rule.min_size;
}

bool fits(const Regions& regions, Index a, Index b, const MergeRule& rule) {
  return rule.max_size == kAnySegmentSize || regions.sizes[a] + regions.sizes[b] <= rule.max_size;
}

/// Each region's cheapest edge.
Buffer<Offer> best_offers(const Graph& graph, const Regions& regions, const MergeRule& rule) {
  const std::span<const Edge> edges = graph.edges();
  Buffer<Index> prices(edges.size());
  parallel_for(edges.size(), [&](std::size_t e) {
    const auto [u, v] = edges[e];
    const double weight = graph.weight(e);
    const double price = regions.join_cost(u, regions, v) / weight;
    const bool allowed = weight > 0 && fits(regions, u, v, rule) &&
                         (price <= rule.strength || is_small(regions, u, v, rule));
    prices[e] = allowed ? std::bit_cast<Offer>(price) >> 32 : kNoIndex;
  });
  Buffer<Offer> offers(regions.count(), kNoOffer);
  for (std::size_t e = 0; e < edges.size(); ++e) {
    const Offer offer = prices[e] == kNoIndex ? kNoOffer : Offer{prices[e]} << 32 | e;
    for (const Index end : {edges[e].u, edges[e].v}) offers[end] = std::min(offers[end], offer);
  }
  return offers;
}

/// The price up to which this round merges. The dearest offers wait for the cheaper ones.
double going_price(std::span<const Offer> offers) {
  constexpr double kShare = 0.9;
  std::vector<Offer> sample;
  for (std::size_t i = 0; i < offers.size(); i += offers.size() / 1024 + 1) {
    sample.push_back(offers[i]);
  }
  const auto limit = sample.begin() + static_cast<std::ptrdiff_t>(kShare * sample.size());
  std::ranges::nth_element(sample, limit);
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  return *limit >= std::bit_cast<Offer>(kInfinity) ? kInfinity
                                                   : std::bit_cast<double>(*limit | kEdgeBits);
}

/// Takes up the offers in turn, each at the price that earlier merges have left. The one edge
/// stands for the whole border, so a merge never looks better than it is.
Components merge_round(const Graph& graph, const Regions& regions, const MergeRule& rule) {
  const Buffer<Offer> offers = best_offers(graph, regions, rule);
  const double limit = going_price(offers);
  Regions merged = regions;
  DisjointSets sets(regions.count());
  std::size_t count = regions.count();
  for (const Offer offer : offers) {
    if (count <= rule.fewest) break;
    if (offer == kNoOffer || std::bit_cast<double>(offer & ~kEdgeBits) > limit) continue;
    const Index e = offer & kEdgeBits;
    const Index a = sets.find(graph.edges()[e].u);
    const Index b = sets.find(graph.edges()[e].v);
    if (a == b || !fits(merged, a, b, rule)) continue;
    const double price = merged.join_cost(a, merged, b) / graph.weight(e);
    if (price > limit || (price > rule.strength && !is_small(merged, a, b, rule))) continue;
    sets.join(a, b);
    --count;
    merged.add(std::min(a, b), merged, std::max(a, b));
  }
  return number_sets(sets, regions.count());
}

}  // namespace

std::vector<Layer> merge_in_layers(const Layer& layer, const MergeRule& rule,
                                   std::size_t most_regions, const Monitor& monitor) {
  // Where each merge only enables the next, as along a front, rounds could go on for long. After
  // this much work on such rounds only the small regions go on, and they halve in number each time.
  auto patience = static_cast<std::ptrdiff_t>(2 * layer.graph.edge_count() + 1'000'000);
  std::vector<Layer> layers;
  while (true) {
    monitor.check();
    const Layer& top = layers.empty() ? layer : layers.back();
    const std::size_t count = top.regions.count();
    if (top.graph.edge_count() == 0) return layers;
    MergeRule now = rule;
    if (patience <= 0) now.strength = -1;
    Components groups = merge_round(top.graph, top.regions, now);
    const auto gone = static_cast<double>(count - groups.count);
    if (gone <= rule.least_share * static_cast<double>(count)) return layers;
    if (groups.count > count - count / 32) patience -= std::ssize(top.graph.edges());

    Layer next = contract(top, std::move(groups));
    if (!layers.empty() && count > std::min(most_regions, top.above.size() / 2)) {
      next.above = through(top.above, next.above);
      layers.pop_back();
    }
    layers.push_back(std::move(next));
  }
}

Layer merged(Layer layer, const MergeRule& rule, const Monitor& monitor) {
  std::vector<Layer> layers = merge_in_layers(layer, rule, 0, monitor);
  if (layers.empty()) return layer;
  layers[0].above = through(layer.above, layers[0].above);
  return std::move(layers[0]);
}

Layer merged_within_sizes(Layer layer, const MergeRule& rule, const Monitor& monitor) {
  if (rule.min_size > 1)
    layer = merged(std::move(layer), {-1, rule.min_size, rule.max_size}, monitor);
  return merged(std::move(layer), rule, monitor);
}

}  // namespace cloudcut::segment
