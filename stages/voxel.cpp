#include <cloudcut/core/aggregate.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/tile_search.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cloudcut::voxel_stage {
namespace {

/// Whole numbers may be labels, and a mean of labels is nonsense, so they are averaged only where
/// their name or the user says that they measure something.
std::vector<const Column*> measurements(const Frame& frame, const Settings& settings) {
  std::vector<const Column*> columns;
  for (const char* name : {"x", "y", "z", "intensity", "red", "green", "blue", "alpha", "nir",
                           "scan_angle", "scan_angle_rank"}) {
    const Column* column = frame.find(name);
    if (column != nullptr && column->type() != Type::text) columns.push_back(column);
  }
  for (const auto& names : {position_names(settings, frame), settings.texts("average")}) {
    for (const std::string& name : names) {
      columns.push_back(&frame.at(name));
      if (columns.back()->type() != Type::text) continue;
      throw DataError(place_of(frame, name), "it holds text, which has no mean");
    }
  }
  for (const NamedColumn& entry : frame.columns()) {
    const Column& column = entry.column;
    if (column.width() > 1 || !holds_whole_numbers(column)) columns.push_back(&column);
  }
  return columns;
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const std::vector<const Column*> measured = measurements(frame, settings);
  const Column points = positions_of(frame, position_names(settings, frame));
  const Buckets voxels = group_by_voxel(points.values<double>(), points.width(),
                                        settings.number("size"), context.monitor);
  if (const std::size_t lost = frame.rows() - voxels.items.size(); lost > 0) {
    context.monitor.note(fmt::format("left out {} rows with no finite position", lost));
  }

  Frame thinned(voxels.size());
  thinned.metadata() = frame.take({}).metadata();
  std::vector<std::string> averaged;
  for (const auto& [name, column] : frame.columns()) {
    context.monitor.check();
    const bool is_measured = std::ranges::find(measured, &column) != measured.end();
    thinned.add(name, is_measured ? group_means(column, voxels) : group_modes(column, voxels));
    if (is_measured) averaged.push_back(name);
  }
  Buffer<std::int32_t> counts(voxels.size());
  parallel_for(voxels.size(), [&](std::size_t v) { counts[v] = voxels[v].size(); });
  if (thinned.find(settings.text("count")) != nullptr) {
    context.monitor.warn(fmt::format("the column '{}' is replaced; `count` can name another",
                                     settings.text("count")));
  }
  thinned.set(settings.text("count"), Column(std::move(counts)));
  warn_of_sentinels(frame, averaged, context.monitor);
  context.summary.set("averaged", averaged);
  return thinned;
}

using namespace tiles;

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

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return position_obstacle(settings, "position");
}

/// A second copy of the rows, and an index of their positions.
double working_bytes(const Settings& /*settings*/, const Frame& pattern, double /*edges*/) {
  return row_bytes_of(pattern) + 80;
}

constexpr Streaming kStreaming{.steps = one_step<thin>, .obstacle = obstacle};

}  // namespace

Stage declare() {
  return {
      .type = "voxel",
      .help =
          "Thins a cloud to one row for each occupied cube of a grid. Measurements are "
          "averaged. Text and whole numbers, which may be labels, take their commonest value.",
      .options =
          {
              {.name = "size",
               .kind = Kind::number,
               .help = "The side of a cube.",
               .required = true,
               .range = above(0),
               .unit = "the data's units"},
              position_option(),
              {.name = "average",
               .kind = Kind::names,
               .help = "Columns of whole numbers to average, beside the position, intensity, "
                       "colours and scan angle."},
              {.name = "count",
               .kind = Kind::column,
               .help = "The column for the number of points in each cube, which can serve as "
                       "`row_weights` in `denoise`.",
               .fallback = "count"},
          },
      .graph = GraphUse::drops,
      .working_bytes = working_bytes,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::voxel_stage
