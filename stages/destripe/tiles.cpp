// The tiles find the very cubes and pairs of the whole survey, and one unit fits a bounded sample
// of them. So there is one model, and no seam.

#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/destripe/findings.hpp>

#include <fmt/core.h>

namespace cloudcut::destripe_stage {
namespace {

using tiles::load_record;
using tiles::Region;
using tiles::Table;
using tiles::TableWriter;
using tiles::Unit;
using tiles::View;

/// The peak of a fit, with the nodes of its fields.
constexpr double kBytesPerPair = 300;
/// A tile hands on up to this many times its share of the pairs that will be fitted.
constexpr double kSurplus = 8;
constexpr std::size_t kFewestHandedOn = 4096;

Region load_patch(View& input, tiles::Patch patch, const Options& options) {
  std::vector<std::string> optional = helpful_columns();
  optional.insert(optional.end(), options.outputs.begin(), options.outputs.end());
  optional.insert(optional.end(), options.groups.begin(), options.groups.end());
  std::vector<std::string> wanted = options.columns;
  for (const std::string& name : input.names(patch[0].tile)) {
    const auto is_it = [&](const std::string& other) { return equal_ignoring_case(name, other); };
    if (std::ranges::any_of(optional, is_it)) wanted.push_back(name);
  }
  return input.load(std::move(patch), wanted);
}

Portion portion_of(View& input, const Region& region, const Options& options) {
  const Buffer<tiles::RowId> ids = input.ids(region);
  Buffer<Index> files(ids.size());
  std::ranges::transform(ids, files.begin(), [](tiles::RowId id) { return id >> tiles::kRowBits; });
  return {options, region.frame, std::move(files)};
}

std::size_t affordable_pairs(const Unit& unit, const SurveyPlan& plan) {
  return std::min(plan.most_pairs(),
                  static_cast<std::size_t>(unit.scratch.budget.usable / kBytesPerPair));
}

/// The tile and all points of the cubes that it touches, which lie within a cube's diagonal. Only a
/// few columns are loaded, so twice a region's rows fit. Beyond that the tile goes alone: its
/// border cubes then give pairs of their own, and the one model still leaves no seam.
tiles::Patch with_whole_cubes(View& input, Index tile, double side) {
  const tiles::Layout& layout = input.layout();
  tiles::Patch patch = input.near(tile, 1.75 * side);
  if (side > 0 && patch.size() * layout.cell_rows <= 2 * layout.region_rows) return patch;
  return input.cells_of(tile);
}

void count_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const Options options(unit.settings);
  const Region tile = load_patch(input, input.cells_of(unit.index), options);
  warn_of_sentinels(tile.frame, options.columns, unit.monitor);
  save_record(unit, "census", portion_of(input, tile, options).census(), unit.index);
}

void plan_survey(Unit& unit) {
  View input = unit.input();
  const Options options(unit.settings);
  const std::vector<Index> filled = filled_tiles(input);
  SurveyCensus census;
  for (const Index tile : filled) census.add(load_record<SurveyCensus>(unit, "census", tile));
  // Files that only adjoin are tiles, and no scans of the same surfaces.
  if (!unit.scratch.may_have_copies()) census.lines.file_points.clear();
  const Grouping grouping =
      filled.empty()
          ? Grouping({}, Frame())
          : Grouping(options.groups, load_patch(input, input.cells_of(filled[0]), options).frame);
  save_record(unit, "plan", plan_of(options, grouping, census, unit.scratch.files, unit.monitor));
}

void pair_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const Options options(unit.settings);
  const auto plan = load_record<SurveyPlan>(unit, "plan");
  const Region region = load_patch(input, with_whole_cubes(input, unit.index, plan.side), options);
  const Rows ours = region.rows_of(unit.index);
  Portion portion = portion_of(input, region, options);
  portion.follow(plan);
  const destripe::Points points = portion.points();
  const Buckets cubes = destripe::cubes_of(points, plan.side, unit.monitor);
  const Buffer<destripe::Tilt> tilts = destripe::tilts_of(points, cubes);

  TableWriter table(unit.path("pairs", unit.index));
  table.add("tilts", std::span(tilts).subspan(ours.begin, ours.size()));
  const double share = static_cast<double>(ours.size()) / std::max(plan.points, 1.0);
  const auto most =
      static_cast<std::size_t>(kSurplus * share * static_cast<double>(plan.most_pairs()));
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    Buffer<destripe::Pair> pairs = destripe::find_pairs(
        points, cubes, tilts, plan.side, portion.values(plan.channels[c]), plan.ranges[c], ours);
    plan.thin(pairs, std::max(most, kFewestHandedOn));
    table.add(std::to_string(c), pairs);
  }
  table.commit();
}

void fit_survey(Unit& unit) {
  View input = unit.input();
  const Options options(unit.settings);
  const auto plan = load_record<SurveyPlan>(unit, "plan");
  const std::size_t most = affordable_pairs(unit, plan);
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    Buffer<destripe::Pair> pairs;
    std::size_t found = 0;
    for (const Index tile : filled_tiles(input)) {
      unit.monitor.check();
      const auto more = Table(unit.path("pairs", tile)).array<destripe::Pair>(std::to_string(c));
      if (pairs.size() > most + most / 4) plan.thin(pairs, most);
      pairs.insert(pairs.end(), more.begin(), more.end());
      found += more.size();
    }
    if (c == 0 && most < std::min(found, plan.most_pairs())) {
      unit.summary.set("tile_error_bound", Value());  // the result is not the untiled one
      unit.monitor.note(
          fmt::format("memory limits the fit to {} of {} pairs; more --memory makes "
                      "it finer",
                      most, std::min(found, plan.most_pairs())));
    }
    plan.thin(pairs, most);
    save_record(unit, "fit", fit_channel(options, plan, c, std::move(pairs), unit.monitor), c);
  }
}

void correct_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const Options options(unit.settings);
  const auto plan = load_record<SurveyPlan>(unit, "plan");
  Portion portion =
      portion_of(input, load_patch(input, input.cells_of(unit.index), options), options);
  portion.follow(plan);
  const auto tilts = Table(unit.path("pairs", unit.index)).array<destripe::Tilt>("tilts");
  TableWriter table(unit.path("corrected", unit.index));
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    const Corrected corrected =
        correct(portion, plan, c, load_record<Fit>(unit, "fit", c).model, tilts, unit.monitor);
    table.add(fmt::format("values {}", c), corrected.values);
    table.add(fmt::format("totals {}", c), corrected.totals);
  }
  table.commit();
}

void level_survey(Unit& unit) {
  View input = unit.input();
  const auto plan = load_record<SurveyPlan>(unit, "plan");
  std::vector<Outcome> outcomes;
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    std::vector<LineTotal> totals(plan.lines.size());
    for (const Index tile : filled_tiles(input)) {
      const Table table(unit.path("corrected", tile));
      for (const LineTotal& total : table.array<LineTotal>(fmt::format("totals {}", c))) {
        totals[total.line].add(total);
      }
    }
    outcomes.push_back(restore_levels(plan, load_record<Fit>(unit, "fit", c), std::move(totals)));
  }
  save_record(unit, "outcomes", std::move(outcomes));
}

/// It measures the disagreement with no halo, so a cube at a border counts as two.
void store_tile(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const Options options(unit.settings);
  const auto plan = load_record<SurveyPlan>(unit, "plan");
  const Region tile = load_patch(input, input.cells_of(unit.index), options);
  Portion portion = portion_of(input, tile, options);
  portion.follow(plan);
  const Table corrected(unit.path("corrected", unit.index));
  std::vector<Buffer<double>> values;
  values.reserve(plan.channels.size());
  for (std::size_t c = 0; c < plan.channels.size(); ++c) {
    values.push_back(corrected.array<double>(fmt::format("values {}", c)));
  }
  Tally tally;
  const Frame result = write_back(
      portion, plan, load_record<std::vector<Outcome>>(unit, "outcomes"), std::move(values),
      destripe::cubes_of(portion.points(), plan.side, unit.monitor), tally);
  save_record(unit, "tally", std::move(tally), unit.index);
  unit.store(input, tiles::changes(tile.frame, result, {0, result.rows()}), tile.slots);
}

void conclude(Unit& unit) {
  View input = unit.input();
  Tally tally;
  for (const Index tile : filled_tiles(input)) tally.add(load_record<Tally>(unit, "tally", tile));
  report_findings(load_record<SurveyPlan>(unit, "plan"),
                  load_record<std::vector<Outcome>>(unit, "outcomes"), tally, unit.summary,
                  unit.monitor);
}

void tabulate(Unit& unit) {
  write_table(load_record<SurveyPlan>(unit, "plan"),
              load_record<std::vector<Outcome>>(unit, "outcomes"),
              unit.scratch.schedules[unit.node].outputs[unit.index], unit.monitor);
}

std::vector<tiles::Step> steps(const Settings& settings) {
  using tiles::Over;
  std::vector<tiles::Step> all = {
      {"counting", Over::tiles, count_tile},
      {"planning", Over::survey, plan_survey},
      {"pairing", Over::tiles, pair_tile},
      {"fitting", Over::survey, fit_survey},
      {"correcting", Over::tiles, correct_tile},
      {"levelling", Over::survey, level_survey},
      {"storing", Over::tiles, store_tile, tiles::Leaves::rows, "corrected"},
      {"concluding", Over::survey, conclude}};
  if (settings.has("table")) all.push_back({"tabulating", Over::outputs, tabulate});
  return all;
}

/// The table holds lines and not points, so it takes no memory to speak of.
bool appends(const Settings& /*settings*/) { return true; }

}  // namespace

extern const Streaming kStreaming{.steps = steps, .appends = appends, .joins_files = true};

}  // namespace cloudcut::destripe_stage
