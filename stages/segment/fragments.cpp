#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/bound.hpp>
#include <cloudcut/stages/segment/fragments.hpp>
#include <cloudcut/stages/segment/sizes.hpp>

#include <fmt/core.h>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

std::string array_name(const char* name, std::size_t level) {
  return fmt::format("{} {}", name, level);
}

void add_level(TableWriter& table, std::size_t level, std::span<const std::int32_t> of_rows,
               const segment::Layer& layer, std::span<const std::uint8_t> is_open) {
  table.add(std::to_string(level), of_rows);
  add_regions(table, layer.regions, level);
  table.add(array_name("edges", level), layer.graph.edges());
  table.add(array_name("weights", level), layer.graph.weights());
  table.add(array_name("open", level), is_open);
  table.notes().set(array_name("data term", level), layer.data_term);
}

/// The tile's own rows that lie in the graph.
Buffer<Index> placed_rows(const Surroundings& around) {
  const std::vector<Index>& outside = around.region.frame.graph()->layout().outside;
  Buffer<Index> rows;
  for (auto row = static_cast<Index>(around.core.begin); row < around.core.end; ++row) {
    if (!std::ranges::binary_search(outside, row)) rows.push_back(row);
  }
  return rows;
}

/// Takes a tile's levels from the finest up. Its vertices are the placed rows.
class FragmentWriter {
 public:
  FragmentWriter(const Unit& unit, const Round& round, const Surroundings& around,
                 const Column& weighted)
      : table_(unit.path(round.fragments, around.tile)),
        min_size_(min_size_of(unit.settings)),
        is_bounded_(unit.settings.has("max_size")),
        rows_(placed_rows(around)) {
    const Graph& graph = *around.region.frame.graph();
    const Buffer<Index> vertex_of = renumbering(graph.vertex_count(), rows_);
    const Column values = weighted.take(rows_);
    layer_ = segment::layer_of_rows(
        edge_subgraph(graph, edges_within(graph, vertex_of), vertex_of, rows_.size()),
        values.values<double>(), values.width());
    std::vector<std::size_t> stored_row(graph.vertex_count());
    for (const Index row : around.places) {
      if (row != kNoIndex) stored_row[row] = vertices_.size();
      vertices_.push_back(row == kNoIndex ? kNoIndex : vertex_of[row]);
    }

    std::vector<Crossing> crossings;
    const Buffer<Slot>& slots = around.region.slots;
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      auto [u, v] = graph.edges()[e];
      if (!around.is_ours(u)) std::swap(u, v);
      if (vertex_of[u] == kNoIndex || around.is_ours(v) || graph.weight(e) == 0) continue;
      crossings.push_back({slots[u], slots[v], graph.weight(e), stored_row[u]});
      is_open_[vertex_of[u]] = 1;
    }
    table_.add("crossings", crossings);
  }

  void add_segments(std::span<const Index> segment_of) {
    const Graph& graph = layer_.graph;
    const Buffer<Index> labels = segment::through(rows_, segment_of);
    Components fragments = components_of_labels(graph, labels);
    if (!is_bounded_ || level_ == 0) return add(std::move(fragments));

    // What was open may have grown in other tiles by now. So it is kept apart, and the joining
    // puts it back together as far as `max_size` allows.
    Components pieces = connected_components(graph, [&](std::size_t e) {
      const auto [u, v] = graph.edges()[e];
      return graph.weight(e) > 0 && labels[u] == labels[v] &&
             (below_[u] == below_[v] || (is_open_[u] == 0 && is_open_[v] == 0));
    });
    open_vertices(fragments.of_vertex, open_groups(fragments));
    add(std::move(pieces));
  }

  void add_fragments(const FragmentFile& file) { add(components_in(file)); }

  void add_pieces(const FragmentFile& file, std::span<const Slot> slots,
                  const segment::MergeRule& rule, const Monitor& monitor) {
    segment::Layer whole = segment::contract(layer_, components_in(file));
    Buffer<std::uint8_t> is_open = file.fragments(0).is_open;
    for (std::size_t f = 0; f < is_open.size(); ++f) {
      if (whole.regions.sizes[f] > rule.max_size) is_open[f] = 1;
    }
    open_vertices(whole.above, is_open);
    segment::Layer pieces =
        segment::bounded(layer_, Adjacency(layer_.graph), std::move(whole), rule, monitor);
    add({std::move(pieces.above), pieces.regions.count()});
    Buffer<std::int32_t> of_slots(rows_.empty() ? 0 : slots[rows_.back()].index + 1, -1);
    for (std::size_t v = 0; v < rows_.size(); ++v) {
      of_slots[slots[rows_[v]].index] = static_cast<std::int32_t>(below_[v]);
    }
    table_.add("of slots", of_slots);
  }

  void commit() { table_.commit(); }

 private:
  Components components_in(const FragmentFile& file) const {
    const Buffer<std::int32_t> of_rows = file.of_rows(level_);
    Components fragments{Buffer<Index>(rows_.size())};
    for (std::size_t row = 0; row < of_rows.size(); ++row) {
      if (vertices_[row] == kNoIndex) continue;
      const auto fragment = static_cast<Index>(of_rows[row]);
      fragments.of_vertex[vertices_[row]] = fragment;
      fragments.count = std::max(fragments.count, fragment + std::size_t{1});
    }
    return fragments;
  }

  Buffer<std::uint8_t> open_groups(const Components& groups) const {
    Buffer<std::uint8_t> is_open(groups.count, 0);
    for (std::size_t v = 0; v < rows_.size(); ++v) is_open[groups.of_vertex[v]] |= is_open_[v];
    return is_open;
  }

  void open_vertices(std::span<const Index> group_of, std::span<const std::uint8_t> is_open) {
    for (std::size_t v = 0; v < rows_.size(); ++v) is_open_[v] = is_open[group_of[v]];
  }

  void add(Components fragments) {
    Buffer<std::uint8_t> is_open = open_groups(fragments);
    segment::Layer level = segment::contract(layer_, std::move(fragments));
    // A fragment that is too small may find too little beyond the border, and need a neighbour
    // here.
    for (const auto [a, b] : level.graph.edges()) {
      if (std::min(level.regions.sizes[a], level.regions.sizes[b]) >= min_size_) continue;
      is_open[a] = is_open[b] = 1;
    }
    open_vertices(level.above, is_open);

    Buffer<std::int32_t> of_rows;
    for (const Index v : vertices_) {
      of_rows.push_back(v == kNoIndex ? -1 : static_cast<std::int32_t>(level.above[v]));
    }
    add_level(table_, level_, of_rows, level, is_open);
    if (level_ > 0) {
      Buffer<Index> parents(count_below_);
      for (std::size_t v = 0; v < rows_.size(); ++v) parents[below_[v]] = level.above[v];
      table_.add(array_name("parents", level_ - 1), parents);
    }
    below_ = std::move(level.above);
    count_below_ = level.regions.count();
    ++level_;
  }

  TableWriter table_;
  std::size_t min_size_;
  bool is_bounded_;
  /// For each vertex its row of the surroundings, and for each stored row its vertex or kNoIndex.
  Buffer<Index> rows_;
  Buffer<Index> vertices_;
  segment::Layer layer_{{}, segment::Regions(0, 0)};
  Buffer<std::uint8_t> is_open_ = Buffer<std::uint8_t>(rows_.size(), 0);
  /// Each vertex's fragment in the last level.
  Buffer<Index> below_;
  std::size_t count_below_ = 0;
  std::size_t level_ = 0;
};

}  // namespace

std::size_t level_count(const Settings& settings) {
  return std::max<std::size_t>(1, settings.numbers("strength").size());
}

Buffer<std::int32_t> FragmentFile::of_rows(std::size_t level) const {
  return table_.array<std::int32_t>(std::to_string(level));
}

void add_regions(TableWriter& table, const segment::Regions& regions, std::size_t level) {
  table.add(array_name("sizes", level), regions.sizes);
  table.add(array_name("masses", level), regions.masses);
  table.add(array_name("means", level), regions.means);
}

segment::Regions regions_in(const Table& table, std::size_t level) {
  segment::Regions regions(0, 0);
  regions.sizes = table.array<std::size_t>(array_name("sizes", level));
  regions.masses = table.array<double>(array_name("masses", level));
  regions.means = table.array<double>(array_name("means", level));
  regions.width = regions.means.size() / std::max<std::size_t>(regions.count(), 1);
  return regions;
}

Fragments FragmentFile::fragments(std::size_t level) const {
  segment::Regions regions = regions_in(table_, level);
  Graph graph(regions.count(), table_.array<Edge>(array_name("edges", level)),
              table_.array<double>(array_name("weights", level)));
  const std::string parents = array_name("parents", level);
  return {{std::move(graph), std::move(regions),
           table_.notes().at(array_name("data term", level)).as<double>()},
          table_.array<std::uint8_t>(array_name("open", level)),
          table_.has(parents) ? table_.array<Index>(parents) : Buffer<Index>()};
}

void store_fragments(const Unit& unit, const Round& round, const Surroundings& around,
                     const Column& weighted, std::span<const Segmentation> levels) {
  FragmentWriter writer(unit, round, around, weighted);
  for (const Segmentation& level : levels) writer.add_segments(level.segment_of);
  writer.commit();
}

void store_pieces(const Unit& unit, const Surroundings& around, const Column& weighted,
                  double strength, std::size_t max_size) {
  Muted muted(unit.monitor);
  FragmentWriter writer(unit, kDivided, around, weighted);
  writer.add_pieces(FragmentFile(unit, kSolved, around.tile), around.region.slots,
                    {strength, 1, max_size}, Monitor(muted));
  writer.commit();
}

void store_no_fragments(const Unit& unit, const Round& round, Index tile) {
  TableWriter table(unit.path(round.fragments, tile));
  table.add("crossings", std::vector<Crossing>());
  for (std::size_t l = 0; l < level_count(unit.settings); ++l) {
    add_level(table, l, {}, {{}, segment::Regions(0, 0)}, {});
  }
  table.commit();
}

void describe_released_fragments(const Unit& unit, Index tile) {
  View input = unit.input();
  if (input.tiles()[tile].rows == 0) return store_no_fragments(unit, kSolved, tile);
  const FragmentFile released(unit, kSolved, tile);
  const Surroundings around(input, tile);
  FragmentWriter writer(unit, kSolved, around, columns_around(unit, input, around, {}).weighted);
  for (std::size_t l = 0; l < level_count(unit.settings); ++l) writer.add_fragments(released);
  writer.commit();
}

}  // namespace cloudcut::segment_stage
