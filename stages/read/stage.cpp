#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/run/memory.hpp>
#include <cloudcut/stages/common/generated_path.hpp>
#include <cloudcut/stages/read/arrays.hpp>
#include <cloudcut/stages/read/fields.hpp>

namespace cloudcut::read_stage {
namespace {

TableOptions table_options(const Settings& settings) {
  constexpr char kSeparators[] = {0, ',', ';', '\t', ' ', '|'};
  constexpr char kDecimalMarks[] = {0, '.', ','};
  constexpr std::optional<bool> kHeaders[] = {std::nullopt, true, false};
  return {.separator = kSeparators[settings.choice<int>("separator")],
          .decimal = kDecimalMarks[settings.choice<int>("decimal")],
          .header = kHeaders[settings.choice<int>("header")],
          .skip_lines = static_cast<std::size_t>(settings.integer("skip_lines")),
          .names = settings.texts("names"),
          .text_columns = settings.texts("text_columns")};
}

ReadOptions read_options(const Settings& settings) {
  ReadOptions options;
  options.format = settings.text("format");
  options.table = table_options(settings);
  options.salvage = settings.flag("salvage");
  return options;
}

void check(const Settings& settings) {
  check_fields(settings);
  const ReadOptions options = read_options(settings);
  for (const std::string& path : settings.texts("path")) {
    if (path.starts_with(kGeneratedPrefix)) {
      check_generated_path(path);
    } else {
      format_to_read(path, options.format);
    }
  }
}

bool may_bring_graph(const Settings& settings) {
  const std::string path = settings.texts("path").front();
  if (path.starts_with(kGeneratedPrefix)) return generated_path_has_graph(path);
  try {
    const std::string& format = format_to_read(path, settings.text("format")).name;
    return format == "dimacs" || format == "mtx";
  } catch (const ConfigError&) {
    return true;  // a glob may hide the extension, and check() reports one that is unknown
  }
}

Frame run(StageContext& context) {
  ReadOptions options = read_options(context.settings);
  options.monitor = context.monitor;
  std::vector<Frame> frames;
  std::vector<Census> files;
  las::GpsTimeCheck times(context.monitor);
  for (const std::string& path : context.settings.texts("path")) {
    Frame& frame = frames.emplace_back(path.starts_with(kGeneratedPrefix)
                                           ? read_generated_path(path, context.monitor)
                                           : read_frame(path, options));
    name_bare_arrays(frame, context.settings, context.monitor);
    understand(frame, context.settings);
    files.emplace_back().add(frame);
    times.add(frame, path);
  }
  Frame joined = concatenate(std::move(frames), context.monitor);
  set_semantics(joined, interpret(context, files));
  confirm_copies(context, joined);
  if (const std::string taken = roles_taken(joined); !taken.empty()) context.monitor.note(taken);
  return joined;
}

class UnderstandingReader final : public Reader {
 public:
  UnderstandingReader(std::unique_ptr<Reader> reader, std::string format, const Settings& settings)
      : reader_(std::move(reader)), format_(std::move(format)), settings_(settings) {}

  std::size_t rows() const override { return reader_->rows(); }
  Frame read(std::size_t begin, std::size_t end) const override {
    Frame frame = reader_->read(begin, end);
    frame.metadata().format = format_;
    understand(frame, settings_);
    return frame;
  }

 private:
  std::unique_ptr<Reader> reader_;
  std::string format_;
  const Settings& settings_;
};

std::unique_ptr<Reader> open(const Settings& settings, const std::string& path,
                             const Monitor& monitor) {
  if (path.starts_with(kGeneratedPrefix)) {
    return std::make_unique<UnderstandingReader>(reader_of(read_generated_path(path, monitor)), "",
                                                 settings);
  }
  ReadOptions options = read_options(settings);
  options.monitor = monitor;
  const Format& format = format_to_read(path, options.format);
  return std::make_unique<UnderstandingReader>(open_named(format, path, options, settings),
                                               format.name, settings);
}

/// Whether its rows can be read by range: KITTI, and PLY and PCD in binary without faces.
bool has_fixed_records(const std::string& path, const std::string& format) {
  if (format != "ply" && format != "pcd") return format == "kitti";
  const InputFile file(path);
  std::string head(std::min<std::uint64_t>(file.size(), 1 << 16), '\0');
  file.read_into(0, std::as_writable_bytes(std::span(head)), "the header");
  const auto has = [&](const char* words) { return head.find(words) != std::string::npos; };
  return (has("format binary") || has("DATA binary")) && !has("_compressed") &&
         !has("property list");
}

/// A file that may have to be loaded to count its rows is only opened if it could matter.
FileSize measure(const Settings& settings, const std::string& path, const Budget& budget) {
  constexpr double kGeneratedRowBytes = 40;
  constexpr double kFewestFileBytesPerRow = 4;
  constexpr double kMostBytesPerRow = 1000;
  constexpr double kLoadingBytesPerFileByte = 2.5;
  if (path.starts_with(kGeneratedPrefix)) {
    const auto rows = static_cast<double>(generated_path_rows(path));
    return {rows, Frame(), kGeneratedRowBytes, rows * kGeneratedRowBytes};
  }
  const std::string& format = format_to_read(path, settings.text("format")).name;
  const auto size = static_cast<double>(InputFile(path).size());
  const bool is_las = format == "las" || format == "laz";
  const double loading =
      is_las || has_fixed_records(path, format) ? 0 : kLoadingBytesPerFileByte * size;
  if (loading > static_cast<double>(budget.ceiling)) return {.loading_bytes = loading};
  const double most_rows = size / kFewestFileBytesPerRow;
  if (loading > 0 &&
      most_rows * kMostBytesPerRow * static_cast<double>(settings.texts("path").size()) <
          budget.usable) {
    return {most_rows, Frame(), kFewestFileBytesPerRow, loading};
  }
  const std::unique_ptr<Reader> reader = open(settings, path, {});
  Frame pattern = reader->read(0, 0);
  const double row_bytes = row_bytes_of(pattern);
  return {static_cast<double>(reader->rows()), std::move(pattern), row_bytes, loading};
}

GraphPlan graph_plan(const Settings& settings) {
  return {may_bring_graph(settings) ? GraphUse::may_make : GraphUse::keeps};
}

std::vector<Option> options() {
  std::vector<Option> all = {
      {.name = "path",
       .kind = Kind::input_paths,
       .help = "The files to read, or their folder. `generate:street`, or "
               "`generate:street,rows=1e6,seed=2`, stands for the generate stage.",
       .required = true},
      {.name = "format",
       .kind = Kind::text,
       .help = "The files' format. By default their extension tells."},
      {.name = "separator",
       .kind = Kind::choice,
       .help = "What parts the cells of a text table. `space` is any run of spaces and tabs.",
       .fallback = "auto",
       .words = {"auto", "comma", "semicolon", "tab", "space", "pipe"}},
      {.name = "decimal",
       .kind = Kind::choice,
       .help = "The decimal mark of a text table.",
       .fallback = "auto",
       .words = {"auto", "point", "comma"}},
      {.name = "header",
       .kind = Kind::choice,
       .help = "Whether the first line of a text table names its columns.",
       .fallback = "auto",
       .words = {"auto", "true", "false"}},
      {.name = "skip_lines",
       .kind = Kind::integer,
       .help = "Lines to ignore at the top of a text table. A title needs none.",
       .fallback = "0",
       .range = at_least(0)},
      {.name = "names",
       .kind = Kind::names,
       .help = "Names for the first columns of a text table or of a NumPy array. By default "
               "its header or its "
               "format gives them."},
      {.name = "text_columns",
       .kind = Kind::names,
       .help = "Columns of a text table to keep as they are written, even where they look "
               "like numbers."},
      {.name = "salvage",
       .kind = Kind::flag,
       .help = "Reads what is left of a LAS or LAZ file that has lost points, and warns. By "
               "default such a file is refused.",
       .is_added = true},
  };
  for (Option& option : field_options()) all.push_back(std::move(option));
  return all;
}

constexpr Source kSource{measure, open, interpret};

}  // namespace

Stage declare() {
  return {
      .type = "read",
      .help =
          "Reads a point cloud, a table or an image. Several files are read as one cloud, "
          "unless an output path holds `{name}`.",
      .options = options(),
      .inputs = Inputs::none,
      .graph_plan = graph_plan,
      .check = check,
      .run = run,
      .source = &kSource,
      .connect = find_need_of_cloud,
  };
}

}  // namespace cloudcut::read_stage
