#include <cloudcut/core/names.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/raster/picture.hpp>

namespace cloudcut::raster_stage {
namespace {

void check(const Settings& settings) {
  const std::string path = lowercase(settings.text("path"));
  if (!path.ends_with(".tif") && !path.ends_with(".tiff")) {
    settings.reject("path",
                    "the picture is a GeoTIFF, so its name must end in .tif; for a picture of each "
                    "input, give one such as pictures/{name}.tif");
  }
  if (settings.texts("column").empty()) settings.reject("column", "name a column to draw");
  check_where(settings);
}

double working_bytes(const Settings& settings, const Frame& pattern, double /*edges*/) {
  const std::vector<std::string> names = settings.texts("column");
  // A name that is no column may stand for the colours.
  const double bands = pattern.find(names[0]) != nullptr ? width_of(pattern, names) : 3;
  return 32 + 16 * bands;
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& after) {
  Layer layer = layer_of(settings, after);
  layer.columns.resize(layer.width());
  return {layer};
}

Frame run(StageContext& context) {
  const Frame& frame = context.input();
  const std::string path = context.settings.text("path");
  const Points points(frame, context.settings, context.monitor);
  const Tally tally = Tally::of(points);
  const Grid grid = grid_of(tally, frame.metadata(), context);
  const Window window(tally.extent, grid, path);
  const SortedPoints sorted = sort_points(points, grid, 0);
  const std::size_t size = record_size(grid.subject);
  const auto load = [&](const Block& block, Canvas& canvas) {
    canvas.add(block,
               std::span(sorted.records).first(block.end * size).subspan(block.begin * size));
  };
  draw({path, window, sorted.blocks, load}, grid, context);
  return std::move(context.input());
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "raster",
      .help =
          "Writes a column as a georeferenced picture, seen from above. It is a tiled, "
          "compressed GeoTIFF, with north up and cells at multiples of their size.",
      .options =
          {
              {.name = "path",
               .kind = Kind::output_path,
               .help = "The GeoTIFF to write. `{name}` in it stands for each input's stem, and "
                       "gives a picture for each input. In tiles they share one grid.",
               .required = true},
              {.name = "column",
               .kind = Kind::names,
               .help = "What to draw. Several columns, or a wide one, give a band each. `colour` "
                       "stands for red, green and blue.",
               .fallback = "intensity"},
              {.name = "cell",
               .kind = Kind::number,
               .help = "The side of a cell, in the unit of x and y. `auto` takes a round number "
                       "near the spacing of the points.",
               .fallback = "auto",
               .words = {"auto"},
               .range = above(0)},
              {.name = "statistic",
               .kind = Kind::choice,
               .help = "What a cell shows of its points: their mean, the value of the highest one, "
                       "or their commonest value. `auto` takes the commonest of labels, and the "
                       "mean of anything else.",
               .fallback = "auto",
               .words = {"auto", "mean", "highest", "commonest"}},
              {.name = "where",
               .kind = Kind::text,
               .help = "A condition, such as `classification == 2`. Only the points that meet it "
                       "are drawn. By default all are."},
              {.name = "fill",
               .kind = Kind::number,
               .help = "The widest gap that is filled from the cells around it, in the unit of x "
                       "and y. `auto` is five spacings of the points, and 0 fills none.",
               .fallback = "auto",
               .words = {"auto"},
               .range = at_least(0)},
          },
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .settle = settle_measurement,
  };
}

}  // namespace cloudcut::raster_stage
