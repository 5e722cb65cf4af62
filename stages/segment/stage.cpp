#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/segment/columns.hpp>
#include <cloudcut/stages/segment/sizes.hpp>
#include <cloudcut/stages/segment/tables.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cloudcut::segment_stage {
namespace {

void check(const Settings& settings) {
  check_sizes(settings);
  const std::vector<double> strengths = settings.numbers("strength");
  if (std::ranges::adjacent_find(strengths, std::greater_equal()) != strengths.end()) {
    settings.reject("strength", "each level needs a higher strength than the one before");
  }
  const std::vector<std::string> columns = settings.texts("columns");
  for (const std::string& name : columns) {
    if (std::ranges::count(columns, name) == 1) continue;
    settings.reject("columns", fmt::format("'{}' is listed twice; use `column_weights`", name));
  }
  if (!columns.empty() && settings.has("column_weights") &&
      settings.numbers("column_weights").size() != columns.size()) {
    settings.reject("column_weights",
                    fmt::format("give one weight for each of the {} columns", columns.size()));
  }
  for (const char* option : {"table", "adjacency"}) {
    if (settings.has(option)) format_to_write(settings.text(option));
  }
}

void report(StageContext& context, std::span<const Segmentation> levels,
            std::span<const std::string> names) {
  report_solver(context, "cut_pursuit", levels[0].strength, levels[0].certificate);
  context.summary.set("components", levels[0].count);
  if (context.settings.has("size") || context.settings.has("max_size")) {
    report_sizes(context.settings, sizes_reached(levels[0], *context.input().graph()), names,
                 context.summary, context.monitor);
  }
  if (levels.size() == 1) return;
  std::vector<double> objectives;
  std::vector<std::int64_t> counts;
  for (const Segmentation& level : levels) {
    objectives.push_back(level.certificate.objective);
    counts.push_back(static_cast<std::int64_t>(level.count));
  }
  context.summary.set("level_objectives", objectives);
  context.summary.set("level_components", counts);
}

void write_tables(StageContext& context, std::span<const Segmentation> levels,
                  const Frame& columns) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  WriteOptions options;
  options.monitor = context.monitor;
  if (settings.has("table")) {
    Frame measured(frame.rows());
    for (const char* axis : {"x", "y", "z"}) {
      const Column* column = frame.find(axis);
      if (column != nullptr && column->type() != Type::text) measured.add(axis, *column);
    }
    for (const auto& [name, column] : columns.columns()) measured.set(name, column);
    write_frame(segment_table(levels, measured), settings.text("table"), options);
  }
  if (settings.has("adjacency")) {
    write_frame(adjacency_table(levels, *frame.graph()), settings.text("adjacency"), options);
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const SegmentColumns input = segment_columns(
      frame, settings,
      wants_cues(settings, frame) ? cues_of(frame, CueScales::of(frame), {}, context.monitor)
                                  : std::vector<Cue>(),
      context.monitor);
  const std::vector<std::string> names = input.columns.names();
  context.summary.set("columns", names);
  std::vector<double> strengths = settings.numbers("strength");
  if (strengths.empty() && !settings.has("size")) {
    strengths = {default_strength(input, *frame.graph())};
    context.monitor.note(
        fmt::format("chose strength {:.3g} for {}", strengths[0], fmt::join(names, ", ")));
  }
  const std::vector<Segmentation> levels =
      segment_rows(frame, input.weighted, names, settings, strengths, context.monitor);
  report(context, levels, names);

  const std::string output = settings.text("output");
  for (std::size_t l = 0; l < levels.size(); ++l) {
    // kNoIndex becomes -1.
    Buffer<std::int32_t> labels(levels[l].segment_of.begin(), levels[l].segment_of.end());
    frame.assign(level_name(output, l), Column(std::move(labels)));
  }
  write_tables(context, levels, input.columns);
  return std::move(frame);
}

double working_bytes(const Settings& settings, const Frame& pattern, double edges) {
  const double by_default = settings.has("size") ? 14 : 8;
  const double width =
      settings.has("columns") ? width_of(pattern, settings.texts("columns")) : by_default;
  return 100 + 16 * width + 45 * edges;
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  Section shown{labels_layer(settings.text("output"))};
  if (settings.has("columns")) shown.before = values_layer(settings.texts("columns"));
  shown.facts = {{"mean_size", "rows a segment, on average"}, {"largest_size", "in the largest"}};
  return shown;
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "segment",
      .help =
          "Partitions the graph into connected segments of nearly constant value, such as "
          "superpoints. It minimizes sum |x - y|^2 + strength * (the weight of the edges between "
          "segments). Segments count from 0, and a row outside the graph gets -1.",
      .options =
          {
              {.name = "columns",
               .kind = Kind::names,
               .help =
                   "The columns y, used as they are. By default linearity, planarity, "
                   "scattering and verticality, computed if they are not there, and with `size` "
                   "also height, intensity and colours, each scaled. With no x, y "
                   "and z either, features, else the colours, else intensity."},
              {.name = "column_weights",
               .kind = Kind::numbers,
               .help = "A factor on each column's squared differences. By default all are 1.",
               .range = at_least(0)},
              {.name = "strength",
               .kind = Kind::numbers,
               .help = "The cost of an edge between segments. Several, ascending, give nested "
                       "levels. By default 0.05 for the default shape columns, and for others "
                       "their variance over the mean weight of a row's edges.",
               .range = at_least(0),
               .unit = "the columns' units, squared"},
              {.name = "size",
               .kind = Kind::number,
               .help = "The mean size of a segment, for which the strength is then chosen. By "
                       "default `strength` decides.",
               .range = at_least(1),
               .unit = "rows",
               .is_added = true},
              {.name = "min_size",
               .kind = Kind::integer,
               .help = "A segment with fewer rows joins a neighbour, if it has one.",
               .fallback = "1",
               .range = at_least(1)},
              {.name = "max_size",
               .kind = Kind::integer,
               .help = "A segment with more rows is divided into connected pieces, on every level. "
                       "By default there is no limit.",
               .range = at_least(1),
               .is_added = true},
              {.name = "output",
               .kind = Kind::column,
               .help = "The column to write. Further levels add _2, _3 and so on to its name.",
               .fallback = "segment"},
              {.name = "table",
               .kind = Kind::output_path,
               .help = "A file, such as a .csv or .npz, for a row per segment: level, segment, "
                       "parent, size, and the means of x, y, z and the columns. By default none."},
              {.name = "adjacency",
               .kind = Kind::output_path,
               .help = "A file for a row per pair of segments that touch: level, segment, "
                       "neighbour and weight. By default none."},
          },
      .graph = GraphUse::needs,
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::labels,
  };
}

}  // namespace cloudcut::segment_stage
