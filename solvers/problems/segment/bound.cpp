#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/segment/bound.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>

#include <numeric>

namespace cloudcut::segment {
namespace {

/// A piece starts one part in so many short of the limit. Half of that room is for smoothing its
/// border, and the rest for crumbs that have nowhere else to go.
constexpr std::size_t kRoom = 10;

using Members = std::vector<Index>;

/// Halves sets of regions, each of which has a label of its own. Threads may share it.
class Bisector {
 public:
  Bisector(const Regions& regions, const Adjacency& adjacency, std::span<const Index> labels,
           std::size_t max_size)
      : regions_(regions), adjacency_(adjacency), labels_(labels), max_size_(max_size) {}

  bool is_too_large(const Members& members) const {
    return members.size() > 1 && rows_of(members) > max_size_;
  }

  /// The connected parts, with those that are too large in two.
  std::vector<Members> divide(const Members& members) {
    std::vector<Members> parts;
    for (const Index v : members) from_first_[v] = kNoIndex;
    for (const Index v : members) {
      if (from_first_[v] != kNoIndex) continue;
      parts.push_back(reach(v, from_first_));
      if (!is_too_large(parts.back())) continue;
      Members rest = split_off(parts.back());
      parts.push_back(std::move(rest));
    }
    return parts;
  }

 private:
  std::size_t rows_of(const Members& members) const {
    std::size_t rows = 0;
    for (const Index v : members) rows += regions_.sizes[v];
    return rows;
  }

  /// Breadth first, through the regions that have no `hops` yet.
  Members reach(Index start, Buffer<Index>& hops) const {
    Members order = {start};
    hops[start] = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
      const Index v = order[i];
      for (const Arc& arc : adjacency_.of(v)) {
        if (labels_[arc.head] != labels_[start] || hops[arc.head] != kNoIndex) continue;
        hops[arc.head] = hops[v] + 1;
        order.push_back(arc.head);
      }
    }
    return order;
  }

  /// Takes two regions that lie far apart, sorts all by how much nearer they are to the first, and
  /// cuts where both sides hold a whole number of pieces. `part` is in breadth-first order.
  Members split_off(Members& part) {
    for (const Index v : part) from_first_[v] = from_second_[v] = kNoIndex;
    const Members order = reach(part.back(), from_first_);
    reach(order.back(), from_second_);
    const Index apart = from_first_[order.back()];
    const auto rank = [&](Index v) { return apart + from_first_[v] - from_second_[v]; };
    std::vector<Index> starts(std::size_t{2} * apart + 2);
    for (const Index v : order) ++starts[rank(v) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Index v : order) part[starts[rank(v)]++] = v;

    const std::size_t rows = rows_of(part);
    const std::size_t pieces = piece_count(rows, max_size_);
    const std::size_t share = rows * (pieces / 2) / pieces;
    std::size_t count = 1;
    for (std::size_t taken = regions_.sizes[part[0]]; count + 1 < part.size(); ++count) {
      taken += regions_.sizes[part[count]];
      if (taken > share) break;
    }
    Members rest(part.begin() + static_cast<std::ptrdiff_t>(count), part.end());
    part.resize(count);
    part.shrink_to_fit();
    return rest;
  }

  const Regions& regions_;
  const Adjacency& adjacency_;
  std::span<const Index> labels_;
  std::size_t max_size_;
  Buffer<Index> from_first_ = Buffer<Index>(labels_.size());
  Buffer<Index> from_second_ = Buffer<Index>(labels_.size());
};

/// Leaves only the arcs within the segments that are too large, so that no other border moves.
void keep_inner_arcs(Adjacency& adjacency, const Graph& graph, const Layer& segments,
                     std::size_t max_size) {
  Index kept = 0;
  for (Index v = 0; v < adjacency.vertex_count(); ++v) {
    const std::span<const Arc> arcs = adjacency.of(v);
    const Index segment = segments.above[v];
    adjacency.first[v] = kept;
    if (segments.regions.sizes[segment] <= max_size) continue;
    for (const Arc arc : arcs) {
      if (segments.above[arc.head] != segment || graph.weight(arc.edge()) == 0) continue;
      adjacency.arcs[kept++] = arc;
    }
  }
  adjacency.first.back() = kept;
}

/// Pieces that are small enough, though crumbs of one may have come loose.
Draft pieces_of(const Layer& layer, const Adjacency& adjacency, const Layer& segments,
                std::size_t max_size, const Monitor& monitor) {
  Buffer<Index> labels = segments.above;
  std::size_t count = segments.regions.count();
  std::vector<Members> large;
  const Buckets members = group_by_bucket(labels, count);
  for (std::size_t s = 0; s < count; ++s) {
    if (segments.regions.sizes[s] > max_size)
      large.emplace_back(members[s].begin(), members[s].end());
  }
  Bisector bisector(layer.regions, adjacency, labels, max_size);
  while (!large.empty()) {
    std::vector<std::vector<Members>> divided(large.size());
    const auto divide = [&](std::size_t i) {
      monitor.check();
      divided[i] = bisector.divide(large[i]);
    };
    parallel_for(large.size(), divide, large.size() / 256 + 1);
    large.clear();
    for (std::vector<Members>& parts : divided) {
      // The first part keeps the label.
      for (std::size_t i = 1; i < parts.size(); ++i, ++count) {
        for (const Index v : parts[i]) labels[v] = static_cast<Index>(count);
      }
      for (Members& part : parts) {
        if (bisector.is_too_large(part)) large.push_back(std::move(part));
      }
    }
  }
  Regions pieces = unite(layer.regions, labels, count);
  return {std::move(labels), std::move(pieces)};
}

}  // namespace

std::size_t piece_count(std::size_t rows, std::size_t max_size) {
  return rows <= max_size ? 1 : block_count(rows, max_size - max_size / kRoom);
}

Layer bounded(const Layer& layer, Adjacency adjacency, Layer segments, const MergeRule& rule,
              const Monitor& monitor) {
  const std::size_t most = rule.max_size;
  if (std::ranges::all_of(segments.regions.sizes, [&](auto rows) { return rows <= most; })) {
    return segments;
  }
  keep_inner_arcs(adjacency, layer.graph, segments, most);
  Draft draft = pieces_of(layer, adjacency, segments, most, monitor);
  move_regions(layer, adjacency, rule.strength, draft, monitor, most - most / kRoom / 2);
  return merged_within_sizes(contract(layer, components_of_labels(layer.graph, draft.labels)), rule,
                             monitor);
}

}  // namespace cloudcut::segment
