#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/search.hpp>
#include <cloudcut/stages/segment/contacts.hpp>
#include <cloudcut/stages/segment/joining.hpp>

#include <fmt/core.h>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

std::string segments_path(const Unit& unit, const Round& round, std::size_t level, Index tile) {
  return unit.path(fmt::format("{} joined {}", round.fragments, level), tile);
}

/// Merges a tile's fragments at a strength above their own. `above` then leads from the fragments
/// to what is left. An open one may be the tip of something else, so a larger neighbour does not
/// take it here, but is opened too.
Fragments merged_in_tile(const Fragments& all, const segment::MergeRule& rule,
                         const Monitor& monitor) {
  const segment::Layer& layer = all.layer;
  Buffer<Edge> edges;
  Buffer<double> weights;
  for (std::size_t e = 0; e < layer.graph.edge_count(); ++e) {
    auto [small, large] = layer.graph.edges()[e];
    if (layer.regions.sizes[small] > layer.regions.sizes[large]) std::swap(small, large);
    if (all.is_open[small] != 0) continue;
    edges.push_back(layer.graph.edges()[e]);
    weights.push_back(layer.graph.weight(e));
  }
  const std::size_t count = layer.regions.count();
  segment::Layer groups = segment::merged(
      {Graph(count, std::move(edges), std::move(weights)), layer.regions, 0, layer.above}, rule,
      monitor);
  Buffer<std::uint8_t> is_open(groups.regions.count(), 0);
  for (std::size_t f = 0; f < count; ++f) is_open[groups.above[f]] |= all.is_open[f];
  Fragments merged{
      segment::contract(layer, {std::move(groups.above), is_open.size()}), is_open, {}};
  const Buffer<std::size_t>& sizes = merged.layer.regions.sizes;
  for (const auto [a, b] : merged.layer.graph.edges()) {
    if (is_open[a] != 0 && sizes[a] <= sizes[b]) merged.is_open[b] = 1;
    if (is_open[b] != 0 && sizes[b] <= sizes[a]) merged.is_open[a] = 1;
  }
  return merged;
}

}  // namespace

Joined::Joined(const Unit& unit, Task task)
    : unit_(unit),
      task_(std::move(task)),
      rule_{task_.strength, min_size_of(unit.settings), max_size_of(unit.settings)},
      reached_{.strength = task_.strength} {
  Muted muted(unit.monitor);
  segment::Layer start = gather();
  // The search would divide a segment that is too large along the borders of fragments.
  if (unit.settings.has("max_size")) {
    segments_ = segment::merged_within_sizes(std::move(start), rule_, Monitor(muted));
  } else {
    segments_ = segment::search(start, rule_, Monitor(muted)).segments;
    segments_.above = segment::through(start.above, segments_.above);
  }
  for (const std::size_t rows : segments_.regions.sizes) count_segment(rows);
  objective_ += segments_.objective(rule_.strength);
  reached_.has_borders = reached_.has_borders || segments_.graph.edge_count() > 0;
}

Joined::Joins Joined::store() const {
  const bool keeps_regions = &task_.round == &kDivided;
  Joins joins;
  std::vector<std::int64_t> numbers(segments_.regions.count(), -1);
  std::int64_t next = 0;
  std::size_t vertex = 0;
  for (Index tile = 0; tile < unit_.scratch.layout().tiles; ++tile) {
    const Fragments part = load(tile);
    segment::Regions regions(0, part.layer.regions.width);
    std::vector<std::int64_t> of_group;
    for (Index g = 0; g < part.is_open.size(); ++g) {
      if (part.is_open[g] == 0) {
        of_group.push_back(next++);
        if (keeps_regions) regions.add(regions.append(), part.layer.regions, g);
        continue;
      }
      const Index joined = segments_.above[vertex++];
      if (numbers[joined] < 0) numbers[joined] = next++;
      of_group.push_back(numbers[joined]);
      if (keeps_regions) regions.add(regions.append(), segments_.regions, joined);
      if (!part.parents.empty()) joins.push_back({{tile, part.parents[g]}, joined});
    }
    Buffer<std::int64_t> of_fragment;
    for (const Index group : part.layer.above) of_fragment.push_back(of_group[group]);
    TableWriter table(segments_path(unit_, task_.round, task_.level, tile));
    table.add("segments", of_fragment);
    add_regions(table, regions, 0);
    table.commit();
  }
  return joins;
}

double Joined::seam_cost() const {
  double weight = 0;
  for (const auto& [edge, own] : seams_) {
    if (segments_.above[edge.u] != segments_.above[edge.v]) weight += own;
  }
  return rule_.strength * weight;
}

/// Appends the open fragments to `open`, if there is one.
Fragments Joined::load(Index tile, Joins* open) const {
  unit_.monitor.check();
  Fragments part = FragmentFile(unit_, task_.round, tile).fragments(task_.level);
  for (Index f = 0; open != nullptr && f < part.is_open.size(); ++f) {
    if (part.is_open[f] != 0) open->push_back({{tile, f}, kNoIndex});
  }
  part.layer.above = segment::each_alone(part.is_open.size());
  if (!task_.merges_in_tiles) return part;
  return merged_in_tile(part, {rule_.strength, 1, rule_.max_size}, unit_.monitor);
}

void Joined::count_segment(std::size_t rows) {
  ++reached_.count;
  reached_.rows += rows;
  reached_.largest = std::max(reached_.largest, rows);
}

/// The layer of all that is open. What is not is final, and counted.
segment::Layer Joined::gather() {
  const std::size_t tiles = unit_.scratch.layout().tiles;
  segment::Regions regions(0, 0);
  Buffer<Edge> edges;
  Buffer<double> weights;
  Joins vertices;
  for (Index tile = 0; tile < tiles; ++tile) {
    const std::size_t listed = vertices.size();
    const Fragments part = load(tile, &vertices);
    const segment::Layer& layer = part.layer;
    Buffer<Index> vertex_of(layer.regions.count(), kNoIndex);
    for (Index g = 0; g < vertex_of.size(); ++g) {
      if (part.is_open[g] == 0) {
        count_segment(layer.regions.sizes[g]);
        continue;
      }
      regions.width = layer.regions.width;
      vertex_of[g] = regions.append();
      regions.add(vertex_of[g], layer.regions, g);
    }
    for (auto& [address, vertex] : std::span(vertices).subspan(listed)) {
      vertex = vertex_of[layer.above[address.second]];
    }
    objective_ += layer.data_term;
    for (std::size_t e = 0; e < layer.graph.edge_count(); ++e) {
      const Edge edge{vertex_of[layer.graph.edges()[e].u], vertex_of[layer.graph.edges()[e].v]};
      if (edge.u == kNoIndex || edge.v == kNoIndex) {
        objective_ += rule_.strength * layer.graph.weight(e);
        reached_.has_borders = true;
      } else {
        edges.push_back(edge);
        weights.push_back(layer.graph.weight(e));
      }
    }
  }

  const auto vertex_at = [&](const Address& address) {
    const auto found = std::ranges::lower_bound(vertices, address, {}, &Joins::value_type::first);
    if (found != vertices.end() && found->first == address) return found->second;
    throw DataError({unit_.scratch.folder}, "the scratch files disagree; run again");
  };
  for (Index tile = 0; tile < tiles; ++tile) {
    for (const Contact& contact : contacts_of(unit_, task_.round, tile)) {
      if (contact.level != task_.level) continue;
      edges.push_back({vertex_at({tile, contact.fragment}),
                       vertex_at({contact.other_tile, contact.other_fragment})});
      weights.push_back(contact.weight);
      seams_.push_back({edges.back(), contact.weight});
    }
  }
  const std::size_t count = regions.count();
  DisjointSets sets(count);
  std::vector<Index> first_of(task_.finer.size(), kNoIndex);
  for (const auto& [address, joined] : task_.finer) {
    if (first_of[joined] == kNoIndex) first_of[joined] = vertex_at(address);
    sets.join(first_of[joined], vertex_at(address));
  }
  return segment::contract({Graph(count, std::move(edges), std::move(weights)), std::move(regions)},
                           number_sets(sets, count));
}

JoinedTile::JoinedTile(const Unit& unit, const Round& round, std::size_t level, Index tile)
    : table_(segments_path(unit, round, level, tile)) {}

segment::Regions JoinedTile::regions() const { return regions_in(table_, 0); }

// It listed the fragments that an earlier one's segment had absorbed. Every other
// fragment's segment is its number through all tiles, less those absorbed below it.
Buffer<std::int64_t> segments_as_released(const Unit& unit, std::size_t level) {
  struct Absorbed {
    std::size_t fragment;
    std::size_t segment;
  };
  const Table joins(unit.path("joining", 0));
  const Rows ours{unit.index, unit.index + std::size_t{2}};
  const auto firsts = joins.array<std::size_t>(fmt::format("firsts {}", level), {&ours, 1});
  const auto starts = joins.array<std::size_t>(fmt::format("starts {}", level), {&ours, 1});
  const Rows listed{starts[0], starts[1]};
  const auto absorbed = joins.array<Absorbed>(fmt::format("absorbed {}", level), {&listed, 1});
  Buffer<std::int64_t> segments;
  for (std::size_t fragment = firsts[0], i = 0; fragment < firsts[1]; ++fragment) {
    const bool is_absorbed = i < absorbed.size() && absorbed[i].fragment == fragment;
    segments.push_back(
        static_cast<std::int64_t>(is_absorbed ? absorbed[i++].segment : fragment - starts[0] - i));
  }
  return segments;
}

}  // namespace cloudcut::segment_stage
