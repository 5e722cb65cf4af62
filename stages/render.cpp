#include <cloudcut/core/names.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/report/scene.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::render_stage {
namespace {

using namespace report;

/// More rows than this would only hide each other.
constexpr std::size_t kRowsPerPixel = 2;
constexpr std::size_t kMostPanels = 8;

std::vector<Layer> layers_of(const Frame& frame, const Settings& settings) {
  std::vector<Layer> layers;
  for (const std::string& name : settings.texts("columns"))
    layers.push_back(named_layer(frame, name));
  if (!layers.empty()) return layers;
  if (const std::optional<Layer> layer = default_layer(frame)) return {*layer};
  throw DataError({frame.metadata().path},
                  "there are no colours, intensity, labels or z; say what to draw with `columns`");
}

Scale scale_of(const Sample& sample, Meaning meaning, StageContext& context) {
  std::vector<const Field*> alike;
  for (const Field& field : sample.fields()) {
    if (field.layer.meaning == meaning) alike.push_back(&field);
  }
  Scale scale = shared_scale(alike, sample.space());
  if (meaning != Meaning::values) return scale;
  const std::vector<double> range = context.settings.numbers("range");
  if (!range.empty()) scale.ends = {range[0], range[1]};
  context.summary.set("range", std::vector{scale.ends.low, scale.ends.high});
  return scale;
}

void check(const Settings& settings) {
  if (!lowercase(settings.text("path")).ends_with(".png")) {
    settings.reject("path", "the picture is a PNG, so its name must end in .png");
  }
  const std::vector<double> range = settings.numbers("range");
  if (!range.empty() && (range.size() != 2 || range[0] >= range[1])) {
    settings.reject("range", "give two numbers, the lower first");
  }
  if (settings.texts("columns").size() > kMostPanels) {
    settings.reject("columns", fmt::format("at most {} fit side by side", kMostPanels));
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const std::vector<Layer> layers = layers_of(frame, settings);
  const auto size = static_cast<std::size_t>(settings.integer("size"));
  LabelNames names;
  std::vector<LayerReader> readers;
  readers.reserve(layers.size());
  for (const Layer& layer : layers) readers.emplace_back(layer, frame, names);
  Sample sample(frame, layers, {}, kRowsPerPixel * size * size);
  if (sample.space() == Space::nowhere) {
    throw DataError({frame.metadata().path},
                    "nothing places a row in a picture: it takes x and y, or two features");
  }
  sample.add(frame, readers);
  const Canvas canvas =
      Scene(sample, context.monitor).view(settings.choice<View>("view"), size, size);

  image::Raster sheet{
      .height = canvas.height, .width = canvas.width * layers.size(), .channels = 3};
  sheet.allocate();
  std::size_t offset = 0;
  for (const Field& field : sample.fields()) {
    image::Raster panel = paint(canvas, field, scale_of(sample, field.layer.meaning, context));
    for (std::size_t y = 0; y < panel.height; ++y) {
      std::copy_n(panel.row(y), panel.row_bytes(), sheet.row(y) + offset);
    }
    offset += panel.row_bytes();
  }
  OutputFile file(settings.text("path"));
  file.append(to_png(std::move(sheet), context.monitor));
  file.commit();
  return std::move(context.input());
}

}  // namespace

Stage declare() {
  return {
      .type = "render",
      .help =
          "Draws columns as a PNG picture. It shows a cloud, an image, or a table by the two "
          "principal components of its features, as the report does.",
      .options =
          {
              {.name = "path",
               .kind = Kind::output_path,
               .help = "The picture to write. `{name}` in it stands for each input's stem.",
               .required = true},
              {.name = "columns",
               .kind = Kind::names,
               .help = "One panel for each, side by side on one scale. `colour` stands for red, "
                       "green and blue. By default the colours, else intensity, labels or z."},
              {.name = "view",
               .kind = Kind::choice,
               .help = "From where a cloud is seen. `close` is the middle of the oblique view.",
               .fallback = "oblique",
               .words = {"oblique", "top", "close"}},
              {.name = "size",
               .kind = Kind::integer,
               .help = "The longer side of each panel. An image is never enlarged.",
               .fallback = "1200",
               .range = between(16, 4096),
               .unit = "pixels"},
              {.name = "range",
               .kind = Kind::numbers,
               .help = "The two values at the ends of the scale. By default the 1st and 99th "
                       "percentiles."},
          },
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut::render_stage
