#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/stages/common/tile_search.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace cloudcut::tiles {
namespace {

constexpr std::size_t kBlockRows = 512;

bool is_placed(const Point& point) {
  return std::ranges::all_of(point, [](double value) { return std::isfinite(value); });
}

double distance_between(const Point& a, const Point& b) {
  return squared_distance(a.data(), b.data(), 3);
}

bool beats(double distance, RowId id, const Candidate& other) {
  return distance < other.distance || (distance == other.distance && id < other.id);
}

/// The ids count too, or each of many copies of a point would search through all the others.
bool may_gain(const Query& query, const Box& box, std::size_t axes) {
  return beats(box.squared_gap(Box::around(query.point), axes), box.first, query.nearest.back());
}

/// Those that hold rows, the nearest to `from` first.
template <class BoxOf>
std::vector<Index> by_distance(std::size_t count, const BoxOf& box_of, const Box& from) {
  std::vector<std::pair<double, Index>> gaps;
  for (Index i = 0; i < count; ++i) {
    if (box_of(i).first != kNoRow) gaps.emplace_back(box_of(i).squared_gap(from), i);
  }
  std::ranges::sort(gaps);
  std::vector<Index> order;
  order.reserve(gaps.size());
  for (const auto& [gap, i] : gaps) order.push_back(i);
  return order;
}

std::vector<Query*> gaining(std::span<Query* const> queries, const Box& box, std::size_t axes) {
  std::vector<Query*> found;
  for (Query* query : queries) {
    if (may_gain(*query, box, axes)) found.push_back(query);
  }
  return found;
}

/// Holds all their balls, with room for rounding.
Box reach_of(std::span<Query* const> queries) {
  Box box;
  for (const Query* query : queries) {
    const double radius = 2 * std::sqrt(query->nearest.back().distance);
    for (std::size_t i = 0; i < 3; ++i) {
      box.low[i] = std::min(box.low[i], query->point[i] - radius);
      box.high[i] = std::max(box.high[i], query->point[i] + radius);
    }
  }
  return box;
}

void offer_cell(View& view, Cell cell, std::span<Query* const> queries,
                std::span<const std::string> names) {
  const Region region = view.load({cell}, names);
  const Buffer<Point> points = points_along(region.frame, names.size());
  const Buffer<RowId> ids = view.ids(region);
  for (Query* query : queries) {
    std::vector<Candidate>& nearest = query->nearest;
    for (std::size_t row = 0; row < points.size(); ++row) {
      const double distance = distance_between(query->point, points[row]);
      if (!beats(distance, ids[row], nearest.back()) || !is_placed(points[row])) continue;
      std::size_t place = nearest.size() - 1;
      for (; place > 0 && beats(distance, ids[row], nearest[place - 1]); --place) {
        nearest[place] = nearest[place - 1];
      }
      nearest[place] = {distance, ids[row], region.slots[row]};
    }
  }
}

std::vector<std::string> axis_names(std::size_t axes) {
  return axes == 2 ? std::vector<std::string>{"x", "y"} : std::vector<std::string>{"x", "y", "z"};
}

/// Ties go to the lower row, so the search gets the rows in the order of the files.
void search_own_tile(View& view, TileNeighbours& found, double max_distance,
                     const Monitor& monitor) {
  const std::size_t rows = found.points.size();
  const Buffer<Index> order = view.file_order(found.region);
  Buffer<Point> ordered(rows);
  parallel_for(rows, [&](std::size_t i) { ordered[i] = found.points[order[i]]; });
  Neighbours own = find_neighbours(coordinates(ordered), 3, found.k, max_distance, monitor);
  for (Index& row : own.rows) row = order[row];

  found.lists.assign(rows * found.k, kNoIndex);
  parallel_for(own.placed, [&](std::size_t position) {
    Index* list = &found.lists[own.rows[position] * found.k];
    for (const Index other : own.of(position)) {
      if (other != kNoIndex) *list++ = own.rows[other];
    }
  });
  found.outside.assign(own.rows.begin() + static_cast<std::ptrdiff_t>(own.placed), own.rows.end());
  std::ranges::sort(found.outside);
}

}  // namespace

std::string position_obstacle(const Settings& settings, std::string_view option) {
  std::string axes;
  for (const std::string& name : settings.texts(option)) axes += lowercase(name) + ' ';
  if (axes.empty() || axes == "x y " || axes == "x y z ") return "";
  return fmt::format("they are cut by position, so `{}` must be x, y or x, y, z", option);
}

Buffer<Point> points_along(const Frame& frame, std::size_t axes) {
  Buffer<Point> points = points_of(frame);
  for (std::size_t row = 0; axes == 2 && row < points.size(); ++row) points[row][2] = 0;
  return points;
}

std::vector<Index> open_rows(View& view, Index tile, std::span<const Point> points,
                             std::span<const double> radii, std::size_t axes) {
  const std::span all = view.tiles();
  const auto within_reach = [&](std::vector<Box> boxes, std::size_t begin, std::size_t end) {
    Box box;
    double widest = 0;
    for (std::size_t row = begin; row < end; ++row) {
      box.add(points[row], 0);
      widest = std::max(widest, radii[row]);
    }
    std::erase_if(boxes, [&](const Box& other) { return other.squared_gap(box, axes) > widest; });
    return boxes;
  };
  std::vector<Box> others;
  for (Index other = 0; other < all.size(); ++other) {
    if (other != tile && all[other].rows > 0) others.push_back(all[other].box);
  }
  others = within_reach(std::move(others), 0, points.size());
  const auto of_block = [&](std::size_t begin, std::size_t end) {
    const std::vector<Box> near = within_reach(others, begin, end);
    std::vector<Index> open;
    for (auto row = static_cast<Index>(begin); row < end && !near.empty(); ++row) {
      const auto is_reached = [&](const Box& other) {
        return other.squared_gap(Box::around(points[row]), axes) <= radii[row];
      };
      if (is_placed(points[row]) && std::ranges::any_of(near, is_reached)) open.push_back(row);
    }
    return open;
  };
  std::vector<Index> open;
  for (const std::vector<Index>& part : parallel_map_blocks(points.size(), of_block, kBlockRows)) {
    open.insert(open.end(), part.begin(), part.end());
  }
  return open;
}

void search_other_tiles(View& view, Index tile, std::span<Query> queries, std::size_t axes,
                        const Monitor& monitor) {
  const std::vector<std::string> names = axis_names(axes);
  const std::span all = view.tiles();
  Box home;
  std::vector<Query*> everyone;
  for (Query& query : queries) {
    everyone.push_back(&query);
    home.add(query.point, 0);
  }
  const Box reach = reach_of(everyone);
  for (const Index other : by_distance(
           all.size(), [&](Index i) { return all[i].box; }, home)) {
    if (other == tile || all[other].box.squared_gap(reach, axes) > 0) continue;
    const std::vector<Query*> asking = gaining(everyone, all[other].box, axes);
    if (asking.empty()) continue;
    const Box near = reach_of(asking);
    const std::span boxes = view.boxes(other);
    for (const Index cell : by_distance(
             boxes.size(), [&](Index i) { return boxes[i]; }, home)) {
      if (boxes[cell].squared_gap(near, axes) > 0) continue;
      monitor.check();
      const std::vector<Query*> here = gaining(asking, boxes[cell], axes);
      if (!here.empty()) offer_cell(view, {other, cell}, here, names);
    }
  }
}

Patch cells_found(const View& view, std::span<const Query> queries) {
  Patch patch;
  for (const Query& query : queries) {
    for (const Candidate& candidate : query.nearest) {
      if (!candidate.is_found()) continue;
      const auto cell = static_cast<Index>(candidate.slot.index / view.layout().cell_rows);
      patch.push_back({candidate.slot.tile, cell});
    }
  }
  std::ranges::sort(patch);
  patch.erase(std::ranges::unique(patch).begin(), patch.end());
  return patch;
}

TileNeighbours find_tile_neighbours(View& view, Index tile, std::size_t k, double max_distance,
                                    std::size_t axes, const Monitor& monitor) {
  TileNeighbours found{view.load(view.cells_of(tile), axis_names(axes)), {}};
  const std::span slots = found.region.slots;
  if (slots.empty()) return found;
  std::size_t total = 0;
  for (const TileInfo& info : view.tiles()) total += info.rows;
  found.k = std::min(k, total);
  found.points = points_along(found.region.frame, axes);
  found.region.frame = Frame();
  search_own_tile(view, found, max_distance, monitor);

  const double limit = max_distance * max_distance;
  const auto distance = [&](std::size_t row, Index other) {
    return distance_between(found.points[row], found.points[other]);
  };
  Buffer<double> balls(slots.size());
  found.radii.resize(slots.size());
  parallel_for(slots.size(), [&](std::size_t row) {
    const std::span list = found.of(row);
    const std::size_t count = std::ranges::find(list, kNoIndex) - list.begin();
    found.radii[row] = count > 0 ? distance(row, list[count - 1]) : 0;
    balls[row] = count == found.k ? found.radii[row] : is_placed(found.points[row]) ? limit : 0;
  });

  const Buffer<RowId> ids = view.ids(found.region);
  for (const Index row : open_rows(view, tile, found.points, balls, axes)) {
    Query& query = found.open.emplace_back(Query{row, found.points[row], {}});
    for (const Index other : found.of(row)) {
      query.nearest.push_back(other == kNoIndex
                                  ? Candidate{limit}
                                  : Candidate{distance(row, other), ids[other], slots[other]});
    }
  }
  search_other_tiles(view, tile, found.open, axes, monitor);
  for (const Query& query : found.open) {
    Index* list = &found.lists[query.row * found.k];
    for (const Candidate& candidate : query.nearest) {
      if (candidate.is_found()) found.radii[query.row] = candidate.distance;
      *list++ = candidate.slot.tile == tile
                    ? std::ranges::lower_bound(slots, candidate.slot) - slots.begin()
                    : kNoIndex;
    }
  }
  return found;
}

}  // namespace cloudcut::tiles
