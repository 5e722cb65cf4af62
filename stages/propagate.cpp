#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/graph/neighbours.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>
#include <cloudcut/stages/common/tile_search.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace cloudcut::propagate_stage {
namespace {

Buffer<Index> nearest_sources(const Frame& frame, const Frame& source, StageContext& context) {
  const std::vector<std::string> position = position_names(context.settings, frame);
  const Column queries = positions_of(frame, position);
  // The second input may have been read apart, but must be measured as the first is.
  Frame alike = source;
  alike.metadata().semantics = frame.metadata().semantics;
  const Column points = positions_of(alike, position);
  if (points.width() != queries.width()) {
    throw DataError(fmt::format("the inputs have {} and {} coordinates a row", queries.width(),
                                points.width()));
  }
  const double reach = context.settings.optional_number("max_distance")
                           .value_or(std::numeric_limits<double>::infinity());
  return nearest_points(points.values<double>(), queries.values<double>(), points.width(), reach,
                        context.monitor);
}

Frame carry(StageContext& context) {
  Frame& frame = context.inputs[0];
  const Frame& source = context.inputs[1];
  const std::vector<std::string> names = context.settings.texts("columns");
  for (const std::string& name : names) source.at(name);
  if (source.rows() == 0 && frame.rows() > 0) throw DataError("the second input has no rows");

  const Where where(context);
  Buffer<Index> nearest = nearest_sources(frame, source, context);
  context.summary.set("unreached", std::ranges::count(nearest, kNoIndex));
  Mask changes(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    changes[row] = nearest[row] != kNoIndex && where.selects(row) ? 1 : 0;
    if (nearest[row] == kNoIndex) nearest[row] = 0;
  });
  const bool all_change = std::ranges::find(changes, 0) == changes.end();
  const Where reached(std::move(changes));
  for (const std::string& name : names) {
    context.monitor.check();
    const Column carried = source.at(name).take(nearest);
    all_change ? frame.assign(name, carried) : reached.assign(frame, name, carried);
  }
  return std::move(frame);
}

Frame run(StageContext& context) {
  if (context.inputs.size() != 2) {
    throw ConfigError("propagate takes two inputs: all the points, then those with the result");
  }
  const std::vector<std::string> names = context.settings.texts("columns");
  Frame& source = context.inputs[1];
  const auto sources = without_noise(source, names, context.settings);
  if (sources && !sources->rows.empty()) source = source.take(sources->rows);
  return run_on(without_noise(context.input(), names, context.settings), context, GraphUse::keeps,
                carry);
}

using namespace tiles;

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

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return position_obstacle(settings, "position");
}

/// A second copy of the rows, and an index of their positions.
double working_bytes(const Settings& /*settings*/, const Frame& pattern, double /*edges*/) {
  return row_bytes_of(pattern) + 80;
}

constexpr Streaming kStreaming{.steps = one_step<propagate>, .obstacle = obstacle};

}  // namespace

Stage declare() {
  return {
      .type = "propagate",
      .help =
          "Carries a result from a thinned cloud to every point. With `input: [all, thinned]`, "
          "each row of the first takes the values of the nearest row of the second.",
      .options =
          {
              {.name = "columns",
               .kind = Kind::names,
               .help = "The columns to carry. Values are copied, never blended.",
               .required = true},
              position_option(),
              {.name = "max_distance",
               .kind = Kind::number,
               .help =
                   "A row with nothing this near does not change. By default there is no limit.",
               .range = at_least(0),
               .unit = "the data's units"},
              where_option(),
          },
      .inputs = Inputs::many,
      .working_bytes = working_bytes,
      .check = check_where,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::propagate_stage
