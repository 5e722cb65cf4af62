#include <cloudcut/io/formats.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/flight_lines.hpp>
#include <cloudcut/stages/destripe/findings.hpp>

#include <fmt/core.h>

namespace cloudcut::destripe_stage {
namespace {

Frame run(StageContext& context) {
  const Monitor& monitor = context.monitor;
  const Options options(context.settings);
  Portion portion(options, std::move(context.input()));
  const SurveyPlan plan = plan_of(options, portion.grouping(), portion.census(), {}, monitor);
  portion.follow(plan);
  const destripe::Points points = portion.points();
  const Buckets cubes = destripe::cubes_of(points, plan.side, monitor);
  const Buffer<destripe::Tilt> tilts = destripe::tilts_of(points, cubes);

  std::vector<Outcome> outcomes;
  std::vector<Buffer<double>> values;
  monitor.begin("fitting", plan.channels.size());
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    const Fit fit = fit_channel(
        options, plan, c,
        destripe::find_pairs(points, cubes, tilts, plan.side, portion.values(plan.channels[c]),
                             plan.ranges[c], {0, points.size()}),
        monitor);
    Corrected corrected = correct(portion, plan, c, fit.model, tilts, monitor);
    std::vector<LineTotal> totals(plan.lines.size());
    for (const LineTotal& total : corrected.totals) totals[total.line].add(total);
    outcomes.push_back(restore_levels(plan, fit, std::move(totals)));
    values.push_back(std::move(corrected.values));
    monitor.advance(1);
  }

  Tally tally;
  Frame frame = write_back(portion, plan, outcomes, std::move(values), cubes, tally);
  report_findings(plan, outcomes, tally, context.summary, monitor);
  if (!options.table.empty()) write_table(plan, outcomes, options.table, monitor);
  for (std::size_t i = 0; i < options.columns.size(); ++i) {
    context.stand_ins.emplace_back(options.outputs[i], options.columns[i]);
  }
  return frame;
}

void check(const Settings& settings) {
  const Options options(settings);
  if (const std::size_t inputs = options.columns.size(); options.outputs.size() != inputs) {
    settings.reject("output", fmt::format("give one output for each of the {} columns", inputs));
  }
  if (options.groups.size() > kMostKeyColumns) {
    settings.reject("groups", fmt::format("give at most {} columns", kMostKeyColumns));
  }
  if (!options.table.empty()) format_to_write(options.table);
}

double working_bytes(const Settings& settings, const Frame& pattern, double /*edges*/) {
  return 50 + 10 * width_of(pattern, settings.texts("column"));
}

/// The report's sample has its lines found as the survey's were.
Parts parts_of(const Options& options, const Frame& frame) {
  const Grouping grouping(options.groups, frame);
  Parts parts{"line", grouping.columns, [grouping](const Frame& sample) {
                const GroupedRows rows{grouping, sample};
                Lines lines = Lines::of(grouping, LineCensus::of(rows));
                const Buffer<Index> found = lines.assign(rows);
                return Column::text({found.begin(), found.end()}, std::move(lines.names));
              }};
  if (grouping.by_time) parts.columns.emplace_back(kTimeColumn);
  return parts;
}

Section section(const Settings& settings, const Frame& before, const Frame& /*after*/) {
  const Options options(settings);
  const Layer start = values_layer(options.columns);
  Layer result = start;
  result.columns.assign(options.outputs.begin(),
                        options.outputs.begin() + std::ssize(start.columns));
  if (start.meaning == Meaning::values) result.name = options.outputs[0];
  return {
      .after = result,
      .before = start,
      .change = "Each line is brightened or darkened as a whole, so the stripes should show here.",
      .is_map = true,
      .facts = {{"groups", "lines"},
                {"disagreement_before", "disagreement between them before"},
                {"disagreement_after", "and after"}},
      .parts = parts_of(options, before)};
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "destripe",
      .help =
          "Makes overlapping flight lines or scans agree in intensity. It fits a correction for "
          "each line where lines see the same surfaces, needs no trajectory, and never blurs. A "
          "line that overlaps no other stays as it is.",
      .options =
          {
              {.name = "column",
               .kind = Kind::names,
               .help = "The column to correct, or several, such as red, green, blue.",
               .fallback = "intensity"},
              {.name = "output",
               .kind = Kind::names,
               .help = "The column to write, one for each of `column`. By default the input is "
                       "replaced, and clamped to its type."},
              {.name = "groups",
               .kind = Kind::names,
               .help = "The columns that tell the lines apart. gps_time stands for its gaps, and "
                       "in tiles `file` for the input. By default point_source_id, scan, "
                       "scanner_channel, ring and gps_time, or else the file."},
              {.name = "reference",
               .kind = Kind::text,
               .help = "A line that keeps its mean level, such as a point_source_id. By default "
                       "the survey keeps its own."},
              {.name = "correction",
               .kind = Kind::choice,
               .help = "Whether values are multiplied, or shifted as decibels must be. With auto "
                       "they are shifted if many are negative, or if that fits clearly better.",
               .fallback = "auto",
               .words = {"auto", "gain", "offset"}},
              {.name = "table",
               .kind = Kind::output_path,
               .help = "A file, such as a .csv, for a row per line: its name, points, pairs, mean "
                       "before and after, and gain or offset. By default none."},
          },
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::values,
      .settle = settle_measurement,
  };
}

}  // namespace cloudcut::destripe_stage
