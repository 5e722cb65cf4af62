// The kNN graph of the whole survey, edge for edge, in the tables that View::link reads. Each edge
// between two cells is sent to the tiles of both ends, so a tile also learns of the edges that
// enter it from a far outlier.

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/graph/edge_weight.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/common/tile_search.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut::knn_stage {
namespace {

using namespace tiles;

Weighting weighting_of(const Settings& settings) { return settings.choice<Weighting>("weights"); }

std::size_t axis_count(const Unit& unit) {
  const Frame pattern = unit.scratch.pattern();
  if (unit.settings.has("columns")) {
    for (const std::string& name : unit.settings.texts("columns")) pattern.at(name);
    return unit.settings.texts("columns").size();
  }
  if (pattern.find("z") == nullptr && pattern.find("features") != nullptr) {
    throw DataError(
        "tiles link rows by position, and these have `features`; set `columns: [x, y]`");
  }
  return axes_of(pattern).size();
}

/// What a weight needs to know of a row.
struct End {
  Point point;
  double radius;
};

/// Borders on their way, each as three numbers.
struct Outgoing {
  Buffer<Index> borders;
  Buffer<Index> addresses;

  void add(Slot u, Slot v) {
    borders.insert(borders.end(), {u.index, v.tile, v.index, v.index, u.tile, u.index});
    addresses.insert(addresses.end(), {u.tile, v.tile});
  }
};

void find(Unit& unit) {
  View input = unit.input();
  const TileNeighbours found =
      find_tile_neighbours(input, unit.index, unit.settings.integer("k"),
                           unit.settings.optional_number("max_distance").value_or(Box::kFar),
                           axis_count(unit), unit.monitor);
  const std::span slots = found.region.slots;
  const std::size_t cell_rows = input.layout().cell_rows;
  const auto place = [&](Index row) {
    return static_cast<std::uint16_t>(slots[row].index & (cell_rows - 1));
  };

  Buffer<Link> links;
  links.reserve(found.lists.size() * 3 / 5);
  std::vector<Index> starts;
  Outgoing outgoing;
  for (Index u = 0; u < slots.size(); ++u) {
    if (starts.size() * cell_rows <= slots[u].index)
      starts.resize(slots[u].index / cell_rows + 1, links.size());
    for (const Index v : found.of(u)) {
      if (v == kNoIndex || (v < u && std::ranges::count(found.of(v), u) > 0)) continue;
      if ((slots[u].index ^ slots[v].index) < cell_rows) {
        links.push_back({place(u), place(v)});
      } else {
        outgoing.add(slots[u], slots[v]);
      }
    }
  }
  starts.resize(input.boxes(unit.index).size() + 1, links.size());
  for (const Query& query : found.open) {
    for (const Candidate& other : query.nearest) {
      if (other.is_found() && other.slot.tile != unit.index)
        outgoing.add(slots[query.row], other.slot);
    }
  }

  const bool is_weighted = weighting_of(unit.settings) != Weighting::unit;
  Buffer<End> ends(is_weighted ? input.tiles()[unit.index].slots : 0, End{});
  for (std::size_t row = 0; is_weighted && row < slots.size(); ++row) {
    ends[slots[row].index] = {found.points[row], std::sqrt(found.radii[row])};
  }
  std::vector<Index> outside;
  outside.reserve(found.outside.size());
  for (const Index row : found.outside) outside.push_back(slots[row].index);
  TableWriter table(unit.path("links", unit.index));
  table.notes().set("weighted", is_weighted);
  table.add("starts", starts);
  table.add("edges", links);
  table.add("outside", outside);
  table.add("ends", ends);
  table.commit();
  unit.summary.set("edges", links.size());

  Frame shuffled(outgoing.addresses.size());
  shuffled.add("border", Column(std::move(outgoing.borders), 3));
  unit.send(shuffled, outgoing.addresses, input.layout().tiles);
}

/// Two rows in different tiles that have found each other have both said so.
void link(Unit& unit) {
  View input = unit.input();
  const std::size_t cell_rows = input.layout().cell_rows;
  const std::size_t cells = input.boxes(unit.index).size();
  const Frame shuffled = unit.receive("finding", unit.index);
  const std::span numbers =
      shuffled.rows() > 0 ? shuffled.at("border").values<Index>() : std::span<const Index>();
  const Buckets by_cell = sort_into_buckets(
      shuffled.rows(), cells, [&](std::size_t i) { return numbers[3 * i] / cell_rows; });

  Buffer<Border> borders;
  borders.reserve(shuffled.rows());
  std::vector<Index> starts = {0};
  Patch neighbours;
  std::vector<Index> neighbour_starts = {0};
  const auto make_set_from = [](auto& items, Index start) {
    std::sort(items.begin() + start, items.end());
    items.erase(std::unique(items.begin() + start, items.end()), items.end());
    return static_cast<Index>(items.size());
  };
  for (std::size_t cell = 0; cell < cells; ++cell) {
    for (const std::size_t i : by_cell[cell]) {
      const Slot other{numbers[3 * i + 1], numbers[3 * i + 2]};
      const Cell beyond{other.tile, static_cast<Index>(other.index / cell_rows)};
      borders.push_back({numbers[3 * i], other});
      if (neighbours.size() == neighbour_starts.back() || neighbours.back() != beyond) {
        neighbours.push_back(beyond);
      }
    }
    starts.push_back(make_set_from(borders, starts.back()));
    neighbour_starts.push_back(make_set_from(neighbours, neighbour_starts.back()));
  }
  TableWriter table(unit.path("borders", unit.index));
  table.add("starts", starts);
  table.add("edges", borders);
  table.add("neighbour starts", neighbour_starts);
  table.add("neighbours", neighbours);
  table.commit();
  unit.summary.set("edges", std::ranges::count_if(borders, [&](const Border& border) {
                     return Slot{unit.index, border.u} < border.v;
                   }));
}

struct EdgeValues {
  Buffer<double> links;
  Buffer<double> borders;
};

/// value(length, radius, radius) for each of the tile's edges.
template <class ValueOf>
EdgeValues map_edges(const Unit& unit, const ValueOf& value_of) {
  const std::size_t cell_rows = unit.scratch.layout().cell_rows;
  const Table table(unit.path("links", unit.index));
  const Buffer<End> own = table.array<End>("ends");
  const auto value = [&](const End& u, const End& v) {
    return value_of(std::sqrt(squared_distance(u.point.data(), v.point.data(), 3)), u.radius,
                    v.radius);
  };
  EdgeValues values;
  const Buffer<Index> starts = table.array<Index>("starts");
  const Buffer<Link> links = table.array<Link>("edges");
  for (std::size_t cell = 0; cell + 1 < starts.size(); ++cell) {
    const End* ends = &own[cell * cell_rows];
    for (std::size_t i = starts[cell]; i < starts[cell + 1]; ++i) {
      values.links.push_back(value(ends[links[i].u], ends[links[i].v]));
    }
  }
  View input = unit.input();
  std::map<Cell, Buffer<End>> foreign;
  const auto end_at = [&](Slot slot) {
    if (slot.tile == unit.index) return own[slot.index];
    const auto cell = static_cast<Index>(slot.index / cell_rows);
    Buffer<End>& ends = foreign[{slot.tile, cell}];
    const Rows rows{cell * cell_rows,
                    std::min((cell + 1) * cell_rows, input.tiles()[slot.tile].slots)};
    if (ends.empty()) ends = Table(unit.path("links", slot.tile)).array<End>("ends", {&rows, 1});
    return ends[slot.index - rows.begin];
  };
  for (const Border& border : Table(unit.path("borders", unit.index)).array<Border>("edges")) {
    values.borders.push_back(value(own[border.u], end_at(border.v)));
  }
  return values;
}

void measure(Unit& unit) {
  const auto [links, borders] =
      map_edges(unit, [](double length, double, double) { return length; });
  const auto sum = [](const Buffer<double>& v) { return std::accumulate(v.begin(), v.end(), 0.0); };
  unit.notes.set("length", sum(links) + sum(borders) / 2);
  unit.notes.set("count", static_cast<double>(2 * links.size() + borders.size()) / 2);
}

void average(Unit& unit) {
  double length = 0;
  double count = 0;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const Values notes = unit.notes_of("measuring", tile);
    length += notes.at("length").as<double>();
    count += notes.at("count").as<double>();
  }
  unit.notes.set("mean", length / count);
}

void weigh(Unit& unit) {
  const double mean = unit.notes_of("averaging").at("mean").as<double>();
  const Weighting weighting = weighting_of(unit.settings);
  const EdgeValues weights = map_edges(unit, [&](double length, double radius, double other) {
    return edge_weight(weighting, length, mean, radius, other);
  });
  TableWriter table(unit.path("weights", unit.index));
  table.add("links", weights.links);
  table.add("borders", weights.borders);
  table.commit();
}

std::vector<Step> steps(const Settings& settings) {
  std::vector<Step> list = {{"finding", Over::tiles, find, Leaves::shuffle},
                            {"linking", Over::tiles, link}};
  if (weighting_of(settings) == Weighting::unit) return list;
  list.insert(list.end(), {{"measuring", Over::tiles, measure},
                           {"averaging", Over::survey, average},
                           {"weighing", Over::tiles, weigh}});
  return list;
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  if (settings.text("metric") != "euclidean") return "only Euclidean neighbours lie close by";
  return position_obstacle(settings, "columns");
}

}  // namespace

extern const Streaming kStreaming{.steps = steps, .obstacle = obstacle};

}  // namespace cloudcut::knn_stage
