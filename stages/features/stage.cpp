#include <cloudcut/core/names.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/solvers/geometry/shape.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/features/features.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::features_stage {
namespace {

void check(const Settings& settings) {
  std::vector<std::string> known(kShapeColumns.begin(), kShapeColumns.end());
  known.insert(known.end(), {"normals", "height", "scales"});
  for (const std::string& name : settings.texts("compute")) {
    if (is_scales(name) && settings.has("position")) {
      settings.reject("position", "`scales` are those of the columns x, y and z");
    }
    if (std::ranges::find(known, lowercase(name)) != known.end()) continue;
    settings.reject("compute",
                    fmt::format("there is no feature '{}'; {}", name, suggest(name, known)));
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const Column positions = positions_of(frame, position_names(settings, frame));
  if (positions.width() != 3) {
    throw DataError({frame.metadata().path},
                    fmt::format("features take a position of 3 coordinates, and this one has {}",
                                positions.width()));
  }
  const std::span points = positions.values<double>();
  const std::vector<std::string> chosen = settings.texts("compute");
  const auto wants = [&](std::string_view feature) {
    return std::ranges::any_of(chosen,
                               [&](const auto& name) { return lowercase(name) == feature; });
  };

  if (wants("normals") || std::ranges::any_of(kShapeColumns, wants)) {
    LocalShapes shapes = local_shapes(points, settings.integer("k"), context.monitor);
    for (std::size_t i = 0; i < kShapeColumns.size(); ++i) {
      if (!wants(kShapeColumns[i])) continue;
      frame.assign(kShapeColumns[i], Column(std::move(shapes.measures[i])));
    }
    for (std::size_t i = 0; i < 3 && wants("normals"); ++i) {
      frame.assign(std::string("normal_") + "xyz"[i], Column(std::move(shapes.normal[i])));
    }
  }
  if (wants("height")) {
    if (frame.find("height") != nullptr && frame.find("height") == frame.find("z")) {
      throw DataError(place_of(frame, "height"),
                      "it is the points' z, which the height above the ground would replace; call "
                      "it z with `names`");
    }
    Buffer<double> heights =
        heights_above_ground(points, ground_window(settings, frame), context.monitor);
    if (equal_ignoring_case(position_names(settings, frame).back(), "z")) {
      for (double& height : heights) height /= semantics_of(frame).scale[2];
    }
    frame.assign("height", Column(std::move(heights)));
  }
  if (wants("scales")) {
    add_scales(frame, recipe_of_scales(frame, settings, context.summary, context.monitor), Frame(),
               context.monitor);
  }
  return std::move(frame);
}

double working_bytes(const Settings& settings, const Frame& /*pattern*/, double /*edges*/) {
  const bool has_scales = std::ranges::any_of(settings.texts("compute"), is_scales);
  return 120 + 4 * static_cast<double>(settings.integer("k")) + (has_scales ? 600 : 0);
}

}  // namespace

double ground_window(const Settings& settings, const Frame& frame) {
  constexpr double kDefaultMetres = 32;
  return settings.optional_number("ground_window")
      .value_or(kDefaultMetres / semantics_of(frame).metres);
}

Stage declare() {
  return {
      .type = "features",
      .help =
          "Describes the shape of a cloud around each point, and its height above the ground in "
          "the unit of z. The "
          "last coordinate points up. A row with no finite position gets NaN.",
      .options =
          {
              {.name = "compute",
               .kind = Kind::names,
               .help =
                   "The features to write, each to the column of its name. Normals go to "
                   "normal_x, normal_y and normal_z. `scales` writes the 60 to 100 columns that "
                   "`classify` learns from, such as linearity_0 to linearity_4.",
               .fallback = "linearity,planarity,scattering,verticality,normals,height"},
              {.name = "k",
               .kind = Kind::integer,
               .help = "The nearest neighbours that make up a point's surroundings.",
               .fallback = std::to_string(kShapeNeighbours),
               .range = at_least(2)},
              {.name = "ground_window",
               .kind = Kind::number,
               .help = "The width of the widest object, such as a building, that is told from the "
                       "ground. The ground is found on cells of 1/32 of it. auto is 32 metres.",
               .fallback = "auto",
               .words = {"auto"},
               .range = above(0),
               .unit = "the horizontal unit",
               .released_fallback = "32"},
              {.name = "spacing",
               .kind = Kind::number,
               .help = "For `scales`, twice the side of the smallest voxel. auto is about the "
                       "distance to the 8th neighbour. Give one to compare files.",
               .fallback = "auto",
               .words = {"auto"},
               .range = at_least(1e-9),
               .unit = "metres",
               .is_added = true},
              position_option(),
          },
      .working_bytes = working_bytes,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::features_stage
