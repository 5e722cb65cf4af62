// filter, standardize, voxel and propagate in tiles. Each gives what it would untiled.

#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/nearest.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/stages/common/position.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/common/tile_search.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <cmath>

namespace cloudcut::tiled {
namespace {

using namespace tiles;

std::string by_position(const Settings& settings, const TileOptions& /*options*/) {
  return unless_position(settings, "position");
}

void filter(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  std::vector<Slot> kept;
  if (!tile.slots.empty()) {
    const Mask mask = Expression(unit.settings.text("where")).select(tile.frame, unit.monitor);
    for (std::size_t row = 0; row < mask.size(); ++row) {
      if (mask[row] != 0) kept.push_back(tile.slots[row]);
    }
  }
  unit.store(input, Frame(kept.size()), kept);
}

void measure_features(Unit& unit) {
  View input = unit.input();
  const std::vector<std::string> names = unit.settings.texts("columns");
  const Region tile = input.load(input.cells_of(unit.index), names);
  if (!tile.slots.empty()) note_moments(unit, tile.frame.numbers(names));
}

void standardize(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  if (tile.slots.empty()) return unit.store(input, Frame(), {});
  const std::vector<Moments> moments = moments_in(unit.notes_of("adding"));
  const Column features = tile.frame.numbers(unit.settings.texts("columns"));
  Buffer<double> values(features.values<double>().begin(), features.values<double>().end());
  for (std::size_t c = 0; c < moments.size(); ++c) {
    const double deviation = moments[c].unit();
    for (std::size_t i = c; i < values.size(); i += moments.size()) {
      values[i] = (values[i] - moments[c].mean) / deviation;
    }
  }
  Frame result = tile.frame;
  result.set(unit.settings.text("output"), Column(std::move(values), moments.size()));
  unit.store(input, changes(tile.frame, result, {0, result.rows()}), tile.slots);
}

/// A cube belongs to the tile of its first row, and takes that row's slot.
void thin(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const std::size_t axes = position_names(unit.settings, unit.scratch.pattern()).size();
  const double diagonal = 1.75 * unit.settings.number("size");
  const Region region = input.load(input.fitting(input.near(unit.index, diagonal, axes)));
  Buffer<Index> order = input.file_order(region);
  Frame frame = region.frame.take(order);
  // Of whole numbers that all differ, a cube keeps the first.
  const std::string origin("\0row", 4);
  frame.add(origin, Column(std::move(order)));

  Pass pass = unit.run({frame}, unit.settings);
  std::vector<Index> ours;
  std::vector<Slot> slots;
  const std::span rows = pass.frame.at(origin).values<Index>();
  for (Index cube = 0; cube < rows.size(); ++cube) {
    if (region.slots[rows[cube]].tile != unit.index) continue;
    ours.push_back(cube);
    slots.push_back(region.slots[rows[cube]]);
  }
  pass.frame.remove(origin);
  unit.summary = pass.summary;
  unit.store(input, pass.frame.take(ours), slots);
}

/// The cells of `source` that hold the nearest row of each of these points.
Patch nearest_cells(const Unit& unit, View& source, std::span<const Point> points,
                    std::size_t axes) {
  const double reach = unit.settings.optional_number("max_distance").value_or(Box::kFar);
  const Region own = source.load(source.cells_of(unit.index), axes_of(unit.scratch.pattern()));
  Buffer<double> radii(points.size(), reach * reach);
  if (!own.slots.empty()) {
    const Buffer<Point> known = points_along(own.frame, axes);
    const Buffer<Index> nearest =
        nearest_points(coordinates(known), coordinates(points), 3, reach, unit.monitor);
    parallel_for(points.size(), [&](std::size_t row) {
      if (nearest[row] == kNoIndex) return;
      radii[row] = squared_distance(points[row].data(), known[nearest[row]].data(), 3);
    });
  }
  std::vector<Query> queries;
  for (const Index row : open_rows(source, unit.index, points, radii, axes)) {
    queries.push_back({row, points[row], {Candidate{radii[row]}}});
  }
  search_other_tiles(source, unit.index, queries, axes, unit.monitor);
  return joined(own.patch, cells_found(source, queries));
}

void propagate(Unit& unit) {
  if (unit.scratch.dag.nodes[unit.node].inputs.size() != 2) {
    throw ConfigError("propagate takes two inputs: all the points, then those with the result");
  }
  View input = unit.input(0);
  View source = unit.input(1);
  const Region tile = input.load(input.cells_of(unit.index));
  if (tile.slots.empty()) return unit.store(input, Frame(), {});
  const std::size_t axes = position_names(unit.settings, tile.frame).size();
  Patch patch = nearest_cells(unit, source, points_along(tile.frame, axes), axes);
  // Even if none is in reach, the stage needs a row to learn the columns from.
  const auto has_rows = [&](Cell cell) {
    return source.boxes(cell.tile)[cell.index].first != kNoRow;
  };
  for (Index other = 0; other < source.tiles().size() && std::ranges::none_of(patch, has_rows);
       ++other) {
    patch = source.cells_of(other);
  }
  const Region near = source.load(source.fitting(std::move(patch)));
  if (near.slots.empty()) throw DataError("the second input has no rows");
  const Pass pass = unit.run({tile.frame, near.frame.take(source.file_order(near))}, unit.settings);
  unit.summary = pass.summary;
  unit.store(input, changes(tile.frame, pass.frame, {0, tile.slots.size()}), tile.slots);
}

template <void (*Run)(Unit&)>
std::vector<Step> one_step(const Settings& /*settings*/) {
  return {{"running", Over::tiles, Run, Leaves::rows}};
}

std::vector<Step> standardizing(const Settings& /*settings*/) {
  return {{"measuring", Over::tiles, measure_features},
          {"adding", Over::survey, [](Unit& unit) { add_up_moments(unit, "measuring"); }},
          {"scaling", Over::tiles, standardize, Leaves::rows}};
}

/// A second copy of the rows, and an index of their positions.
double copy_bytes(const Settings& /*settings*/, const Frame& pattern, double /*edges*/) {
  return row_bytes_of(pattern) + 80;
}

}  // namespace

const Streaming kFilter{.steps = one_step<filter>};
const Streaming kStandardize{.steps = standardizing};
const Streaming kVoxel{
    .steps = one_step<thin>, .obstacle = by_position, .working_bytes = copy_bytes};
const Streaming kPropagate{
    .steps = one_step<propagate>, .obstacle = by_position, .working_bytes = copy_bytes};

}  // namespace cloudcut::tiled
