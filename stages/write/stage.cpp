#include <cloudcut/io/cloud/cloud.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::write_stage {
namespace {

WriteOptions write_options(const Settings& settings) {
  WriteOptions options;
  options.format = settings.text("format");
  options.channels = settings.texts("channels");
  options.storage = settings.choice<Storage>("storage");
  if (settings.has("coordinates")) {
    options.coordinates = settings.text("coordinates") == "float32" ? Type::float32 : Type::float64;
  }
  options.shift = settings.numbers("shift");
  return options;
}

void check(const Settings& settings) {
  const WriteOptions options = write_options(settings);
  cloud::check_options(format_to_write(settings.text("path"), options.format).name, options);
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
          },
      .sees_every_row = true,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::write_stage
