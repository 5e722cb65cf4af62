// Each tile is segmented with its halo, and its own rows make fragments. The two tiles at either
// end of an edge then compare what they saw, and one unit joins the fragments and numbers them.

#include <cloudcut/core/participants.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/segment/columns.hpp>
#include <cloudcut/stages/segment/joining.hpp>

#include <fmt/core.h>

#include <set>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

// One end of an edge between tiles is a row of numbers: the edge, as the slot in the lower tile and
// the tile and slot in the higher; the end's tile; and for each level its fragment there, the rows
// of that, and whether it claims the other end.
constexpr std::size_t kEdgeFields = 3;
constexpr std::size_t kLevelFields = 3;

std::size_t level_count(const Settings& settings) {
  return std::max<std::size_t>(1, settings.numbers("strength").size());
}

std::size_t end_width(const Settings& settings) { return 1 + kLevelFields * level_count(settings); }

/// The default columns of a cloud have one strength everywhere.
void choose(Unit& unit) {
  const Settings& settings = unit.settings;
  unit.notes.set("strength", settings.values().at("strength"));
  if (settings.has("strength") ||
      (!settings.has("columns") && unit.scratch.pattern().find("z") != nullptr))
    return;
  View input = unit.input();
  StageContext context{settings, {sample_of(unit, input)}, unit.monitor};
  if (context.input().rows() == 0) return;
  const double strength = default_strength(segment_columns(context), *context.input().graph());
  unit.monitor.note(fmt::format("chose strength {:.3g}", strength));
  unit.notes.set("strength", std::vector{strength});
}

struct Level {
  /// Of the region's rows.
  Column segments;
  /// Of the tile's rows, or -1.
  Buffer<std::int32_t> fragments{};
  std::vector<Index> sizes{};
};

/// A segment that holds together only through the halo makes several fragments.
Level fragments_of(const Column& segments, const Graph& graph, Rows core) {
  const std::span labels = segments.values<std::int32_t>();
  const auto is_ours = [&](Index row) { return row >= core.begin && row < core.end; };
  const Components parts = connected_components(graph, [&](std::size_t e) {
    const auto [u, v] = graph.edges()[e];
    return labels[u] == labels[v] && is_ours(u) && is_ours(v);
  });
  Level level{segments};
  std::vector<std::int32_t> fragment_of(parts.count, -1);
  for (std::size_t row = core.begin; row < core.end; ++row) {
    std::int32_t& fragment = fragment_of[parts.of_vertex[row]];
    if (labels[row] >= 0) {
      if (fragment < 0) fragment = static_cast<std::int32_t>(level.sizes.size());
      level.sizes.resize(std::max<std::size_t>(level.sizes.size(), fragment + 1));
      ++level.sizes[fragment];
    }
    level.fragments.push_back(fragment);
  }
  return level;
}

void send_ends(const Unit& unit, const Region& region, std::span<const Level> levels) {
  Buffer<Index> ends;
  std::vector<Index> addresses;
  const std::size_t first = region.rows_of(unit.index).begin;
  const Graph unlinked;
  const Graph& graph = region.frame.graph() ? *region.frame.graph() : unlinked;
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    auto [u, v] = graph.edges()[e];
    if (region.slots[u].tile != unit.index) std::swap(u, v);
    if (region.slots[u].tile != unit.index || region.slots[v].tile == unit.index) continue;
    const auto [low, high] = std::minmax(region.slots[u], region.slots[v]);
    if (graph.weight(e) == 0 || levels[0].fragments[u - first] < 0) continue;
    addresses.push_back(low.tile);
    ends.insert(ends.end(), {low.index, high.tile, high.index, unit.index});
    for (const Level& level : levels) {
      const std::span labels = level.segments.values<std::int32_t>();
      const auto fragment = static_cast<Index>(level.fragments[u - first]);
      ends.insert(ends.end(), {fragment, level.sizes[fragment], labels[u] == labels[v] ? 1U : 0U});
    }
  }
  Frame shuffled(addresses.size());
  shuffled.add("end", Column(std::move(ends), kEdgeFields + end_width(unit.settings)));
  unit.send(shuffled, addresses, unit.scratch.layout().tiles);
}

void solve(Unit& unit) {
  View input = unit.input();
  const std::size_t count = level_count(unit.settings);
  std::vector<std::int64_t> counts(count);
  std::vector<Level> levels;
  Region region;
  TableWriter table(unit.path("fragments", unit.index));
  if (input.tiles()[unit.index].rows > 0) {
    region = input.load(input.with_halo(unit.index));
    input.link(region);
    Settings settings = unit.settings;
    settings.replace("strength", unit.notes_of("choosing").at("strength"));
    settings.replace("output", kIdColumn);
    const Pass pass = unit.run({region.frame}, settings);
    unit.keep_keys_despite_halo(pass.summary);
    for (std::size_t l = 0; l < count; ++l) {
      levels.push_back(fragments_of(pass.frame.at(level_name(settings.text("output"), l)),
                                    *region.frame.graph(), region.rows_of(unit.index)));
      table.add(std::to_string(l), levels[l].fragments);
      counts[l] = std::ssize(levels[l].sizes);
    }
  }
  table.commit();
  unit.notes.set("fragments", counts);
  send_ends(unit, region, levels);
}

/// Lists the two ends of each edge side by side, and each such pair once.
void pair(Unit& unit) {
  const Frame shuffled = unit.receive("solving", unit.index);
  std::vector<std::span<const Index>> ends;
  for (std::size_t i = 0; i < shuffled.rows(); ++i) {
    const Column& column = shuffled.columns()[0].column;
    ends.push_back(column.values<Index>().subspan(i * column.width(), column.width()));
  }
  std::ranges::sort(ends, std::ranges::lexicographical_compare);
  std::set<std::vector<Index>> pairs;
  for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
    if (!std::ranges::equal(ends[i].first(kEdgeFields), ends[i + 1].first(kEdgeFields))) continue;
    std::vector<Index> both(ends[i].begin() + kEdgeFields, ends[i].end());
    both.insert(both.end(), ends[i + 1].begin() + kEdgeFields, ends[i + 1].end());
    pairs.insert(std::move(both));
  }
  std::vector<Index> flat;
  for (const std::vector<Index>& both : pairs) flat.insert(flat.end(), both.begin(), both.end());
  TableWriter table(unit.path("pairing", unit.index));
  table.add("pairs", flat);
  table.commit();
}

void join(Unit& unit) {
  const std::size_t tiles = unit.scratch.layout().tiles;
  const std::size_t width = end_width(unit.settings);
  std::vector<Index> pairs;
  std::vector<std::vector<std::size_t>> firsts(level_count(unit.settings), {0});
  for (std::size_t tile = 0; tile < tiles; ++tile) {
    const Buffer<Index> part = Table(unit.path("pairing", tile)).array<Index>("pairs");
    pairs.insert(pairs.end(), part.begin(), part.end());
    const auto counts =
        unit.notes_of("solving", tile).at("fragments").as<std::vector<std::int64_t>>();
    for (std::size_t l = 0; l < firsts.size(); ++l)
      firsts[l].push_back(firsts[l].back() + counts[l]);
  }

  TableWriter table(unit.path("joining", 0));
  std::vector<bool> are_joined(pairs.size() / width / 2);
  std::vector<std::int64_t> totals;
  for (std::size_t l = 0; l < firsts.size(); ++l) {
    const auto fragment = [&](std::size_t end) {
      const Index* fields = &pairs[end * width + 1 + kLevelFields * l];
      return Fragment{firsts[l][pairs[end * width]] + fields[0], fields[1], fields[2] != 0};
    };
    std::vector<Contact> contacts;
    contacts.reserve(are_joined.size());
    for (std::size_t i = 0; i < are_joined.size(); ++i) {
      contacts.push_back({fragment(2 * i), fragment(2 * i + 1)});
    }
    const std::vector<Absorbed> absorbed =
        join_fragments(contacts, unit.settings.integer("min_size"), are_joined);
    std::vector<std::size_t> starts;
    for (const std::size_t first : firsts[l]) {
      starts.push_back(std::ranges::lower_bound(absorbed, first, {}, &Absorbed::fragment) -
                       absorbed.begin());
    }
    table.add(fmt::format("firsts {}", l), firsts[l]);
    table.add(fmt::format("starts {}", l), starts);
    table.add(fmt::format("absorbed {}", l), absorbed);
    totals.push_back(static_cast<std::int64_t>(firsts[l].back() - absorbed.size()));
  }
  table.commit();
  unit.summary.set("components", totals[0]);
  if (totals.size() > 1) unit.summary.set("level_components", totals);
  unit.notes.set("total", totals[0]);
}

void number(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  if (tile.slots.empty()) return unit.store(input, Frame(), {});
  const Table joins(unit.path("joining", 0));
  const Table own(unit.path("fragments", unit.index));
  const bool is_vast =
      !std::in_range<std::int32_t>(unit.notes_of("joining").at("total").as<std::int64_t>());
  const Rows ours{unit.index, unit.index + std::size_t{2}};
  Frame result = tile.frame;
  Mask takes_part = left_out_of(tile.frame);
  takes_part.resize(tile.slots.size(), 0);
  for (auto& flag : takes_part) flag ^= 1;
  const Where taking_part(std::move(takes_part));
  for (std::size_t l = 0; l < level_count(unit.settings); ++l) {
    const Buffer<std::size_t> firsts =
        joins.array<std::size_t>(fmt::format("firsts {}", l), {&ours, 1});
    const Buffer<std::size_t> starts =
        joins.array<std::size_t>(fmt::format("starts {}", l), {&ours, 1});
    const Rows listed{starts[0], starts[1]};
    const Buffer<Absorbed> absorbed =
        joins.array<Absorbed>(fmt::format("absorbed {}", l), {&listed, 1});
    std::vector<std::int64_t> segments;
    for (std::size_t fragment = firsts[0], i = 0; fragment < firsts[1]; ++fragment) {
      const bool is_absorbed = i < absorbed.size() && absorbed[i].fragment == fragment;
      segments.push_back(static_cast<std::int64_t>(is_absorbed ? absorbed[i++].segment
                                                               : fragment - starts[0] - i));
    }
    Buffer<std::int64_t> labels;
    for (const std::int32_t fragment : own.array<std::int32_t>(std::to_string(l))) {
      labels.push_back(fragment < 0 ? -1 : segments[fragment]);
    }
    taking_part.assign(result, level_name(unit.settings.text("output"), l),
                       Column(std::move(labels)).as(is_vast ? Type::int64 : Type::int32));
  }
  unit.store(input, changes(tile.frame, result, {0, result.rows()}), tile.slots);
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"choosing", Over::survey, choose},
          {"solving", Over::tiles, solve, Leaves::shuffle},
          {"pairing", Over::tiles, pair},
          {"joining", Over::survey, join},
          {"numbering", Over::tiles, number, Leaves::rows}};
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return settings.has("table") || settings.has("adjacency")
             ? "`table` and `adjacency` need all rows at once"
             : "";
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .obstacle = obstacle, .keys = kSolverKeyRules};

}  // namespace cloudcut::segment_stage
