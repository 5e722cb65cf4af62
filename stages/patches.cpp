#include <cloudcut/graph/patches.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/common/colour_model.hpp>

namespace cloudcut::patches_stage {
namespace {

void check(const Settings& settings) {
  if (settings.integer("patch") % 2 == 0) settings.reject("patch", "it must be odd");
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const std::vector<std::size_t>& shape = frame.metadata().shape;
  if (shape.size() != 2) {
    throw DataError({frame.metadata().path}, "these rows are not an image; use knn, or grid");
  }
  const std::vector<std::string> names =
      settings.has("columns") ? settings.texts("columns") : colour_columns(frame);
  if (names.empty()) {
    throw DataError({frame.metadata().path},
                    "there is no colour or intensity to compare; name `columns`");
  }
  const PatchOptions options{.window = settings.choice<Window>("window"),
                             .radius = settings.optional_integer("radius"),
                             .patch = static_cast<std::size_t>(settings.integer("patch")),
                             .bandwidth = settings.optional_number("bandwidth"),
                             .monitor = context.monitor};
  const Column colours = frame.numbers(names);
  frame.set_graph(std::make_shared<const Graph>(
      patch_graph(colours.values<double>(), colours.width(), shape[0], shape[1], options)));
  return std::move(frame);
}

}  // namespace

Stage declare() {
  return {
      .type = "patches",
      .help =
          "Links each pixel of an image to those in a window around it, by the likeness of their "
          "patches. At a distance d between the patches, an edge weighs exp(-(d / bandwidth)^2), "
          "and at least 1e-4.",
      .options =
          {
              {.name = "window",
               .kind = Kind::choice,
               .help = "`box` is every pixel within the radius. `sparse` reaches farther with "
                       "fewer edges: in eight directions, the pixels at the radius, a third of it, "
                       "a ninth, and so on down to 1.",
               .fallback = "sparse",
               .words = {"sparse", "box"}},
              {.name = "radius",
               .kind = Kind::integer,
               .help = "How far the window reaches. By default 3, or for a sparse window a "
                       "sixteenth of the shorter side if that is more.",
               .range = between(1, 1000),
               .unit = "pixels"},
              {.name = "patch",
               .kind = Kind::integer,
               .help = "The side of a patch, odd. Its middle counts most, and 1 compares single "
                       "pixels.",
               .fallback = "3",
               .range = between(1, 99),
               .unit = "pixels"},
              {.name = "bandwidth",
               .kind = Kind::number,
               .help = "`auto` is half the median distance.",
               .fallback = "auto",
               .words = {"auto"},
               .range = above(0),
               .unit = "the columns' units"},
              {.name = "columns",
               .kind = Kind::names,
               .help =
                   "The columns to compare. By default red, green and blue, or else intensity."},
          },
      .graph = GraphUse::makes,
      .sees_every_row = true,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut::patches_stage
