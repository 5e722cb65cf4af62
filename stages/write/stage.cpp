#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/las/las.hpp>
#include <cloudcut/pipeline/run/memory.hpp>
#include <cloudcut/stages/write/options.hpp>
#include <cloudcut/stages/write/results.hpp>

#include <cmath>

namespace cloudcut::write_stage {

WriteOptions write_options(const Settings& settings) {
  WriteOptions options;
  options.format = settings.text("format");
  options.channels = settings.texts("channels");
  options.storage = settings.choice<Storage>("storage");
  if (settings.has("coordinates")) {
    options.coordinates = settings.text("coordinates") == "float32" ? Type::float32 : Type::float64;
  }
  options.shift = settings.numbers("shift");
  if (const std::optional<double> version = settings.optional_number("las_version")) {
    const double tenths = std::rint(10 * *version);
    if (tenths / 10 != *version)
      settings.reject("las_version", "choose from 1.1, 1.2, 1.3, 1.4, 1.5");
    options.las.minor_version = static_cast<int>(tenths) - 10;
  }
  if (settings.has("point_format"))
    options.las.point_format = static_cast<int>(settings.integer("point_format"));
  options.las.scale = settings.numbers("las_scale");
  return options;
}

std::string format_of(const Settings& settings, const std::string& path) {
  return format_to_write(path, settings.text("format")).name;
}

namespace {

void check(const Settings& settings) {
  const WriteOptions options = write_options(settings);
  const std::string format = format_of(settings, settings.text("path"));
  cloud::check_options(format, options);
  las::check_options(format, options.las);
}

/// COPC is sorted between two copies of its records, which are shorter than the rows.
double working_bytes(const Settings& settings, const Frame& pattern, double /*edges*/) {
  return format_of(settings, settings.text("path")) == "copc" ? 1.5 * row_bytes_of(pattern) + 16
                                                              : 0;
}

Frame run(StageContext& context) {
  WriteOptions options = write_options(context.settings);
  options.monitor = context.monitor;
  write_frame(context.input(), context.settings.text("path"), options);
  return std::move(context.input());
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "write",
      .help = "Writes every column to a file. The file appears whole or not at all.",
      .options =
          {
              {.name = "path",
               .kind = Kind::output_path,
               .help = "The file to write; its folders are created. `{name}` in it stands for each "
                       "input's stem, and gives one output per input. So does a path that ends in "
                       "`/`: each is then named as its input.",
               .required = true},
              {.name = "format",
               .kind = Kind::text,
               .help = "The file's format. By default its extension tells."},
              {.name = "in_place",
               .kind = Kind::flag,
               .help = "Allows the output to replace the file that it was read from."},
              {.name = "storage",
               .kind = Kind::choice,
               .help = "How PCD and PLY store the rows. Only PLY can be big-endian, and only PCD "
                       "compressed.",
               .fallback = "binary",
               .words = {"binary", "ascii", "binary_big_endian", "binary_compressed"}},
              {.name = "coordinates",
               .kind = Kind::choice,
               .help =
                   "The type of x, y and z in PCD and PLY. By default they keep the one they have. "
                   "Survey coordinates need a `shift` to keep their millimetres in float32.",
               .words = {"float32", "float64"}},
              {.name = "shift",
               .kind = Kind::numbers,
               .help = "Three numbers to subtract from x, y and z in PCD and PLY. A comment in the "
                       "header records them, and `read` adds them back."},
              {.name = "channels",
               .kind = Kind::names,
               .help = "The one to four columns that a PNG shows. One column of labels makes a "
                       "palette image. By default the colours, else `intensity`, else `label`."},
              {.name = "las_version",
               .kind = Kind::number,
               .help = "The version of LAS or LAZ. By default the input's, or the first that holds "
                       "the data.",
               .range = between(1.1, 1.5),
               .is_added = true},
              {.name = "point_format",
               .kind = Kind::integer,
               .help =
                   "The point format of LAS, LAZ or COPC. Standard fields that it lacks are left "
                   "out. By default the input's, or the first that holds the data.",
               .range = between(0, 10),
               .is_added = true},
              {.name = "las_scale",
               .kind = Kind::numbers,
               .help =
                   "The step to which LAS, LAZ and COPC round coordinates, such as 0.001: one "
                   "for all axes, or three. By default the input's, or the coarsest that is exact.",
               .is_added = true},
          },
      .sees_every_row = true,
      .working_bytes = working_bytes,
      .check = check,
      .run = [](StageContext& context) { return write_arranged(context, run); },
      .streaming = &kStreaming,
      .connect = find_result,
  };
}

}  // namespace cloudcut::write_stage
