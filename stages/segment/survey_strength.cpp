#include <cloudcut/solvers/problems/segment/sizing.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/segment/survey_strength.hpp>

#include <fmt/core.h>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

/// Rows outside the graph count for nothing, and nor does what the halo cuts off.
std::vector<segment::Stake> stakes_of(const Surroundings& around) {
  std::vector<segment::Stake> stakes(around.region.slots.size());
  for (Index row = 0; row < stakes.size(); ++row) {
    stakes[row] = {around.is_ours(row) ? 1U : 0U, around.region.rim[row] > 0};
  }
  for (const Index row : around.region.frame.graph()->layout().outside) stakes[row].rows = 0;
  return stakes;
}

}  // namespace

// The default columns of a cloud have one strength everywhere.
void choose_strength(Unit& unit) {
  const Settings& settings = unit.settings;
  unit.notes.set("strength", settings.values().at("strength"));
  if (settings.has("strength") ||
      (!settings.has("columns") && unit.scratch.pattern().find("z") != nullptr))
    return;
  View input = unit.input();
  const Frame sample = sample_of(unit, input);
  if (sample.rows() == 0) return;
  const double strength =
      default_strength(segment_columns(sample, settings, {}, unit.monitor), *sample.graph());
  unit.monitor.note(fmt::format("chose strength {:.3g}", strength));
  unit.notes.set("strength", std::vector{strength});
}

void scale_cues(Unit& unit) {
  View input = unit.input();
  if (wants_cues(unit.settings, unit.scratch.pattern())) survey_scales(input).note(unit.notes);
}

void measure_counts(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return;
  const Settings& settings = unit.settings;
  const Surroundings around(input, unit.index);
  std::optional<CueScales> scales;
  if (wants_cues(settings, unit.scratch.pattern()))
    scales = CueScales::from(unit.notes_of("scaling"));
  const SegmentColumns columns = columns_around(unit, input, around, scales);
  keep_columns(unit, columns.weighted);

  try {
    // The order of a region's graph is that of its rows.
    const segment::CountCurve curve = segment::count_curve(
        segment::layer_of_rows(*around.region.frame.graph(), columns.weighted.values<double>(),
                               columns.weighted.width()),
        stakes_of(around), {settings.number("size"), min_size_of(settings), max_size_of(settings)},
        unit.monitor);
    unit.notes.set("rows", curve.rows);
    unit.notes.set("strengths", curve.strengths);
    unit.notes.set("counts", curve.counts);
    unit.notes.set("columns", columns.columns.names());
  } catch (const DataError& error) {
    throw in_columns(error, around.region.frame, columns.columns.names());
  }
}

void aim_at_size(Unit& unit) {
  std::vector<segment::CountCurve> curves;
  for (std::size_t tile = 0; tile < unit.scratch.layout().tiles; ++tile) {
    const Values notes = unit.notes_of("measuring", tile);
    if (notes.find("rows") == nullptr) continue;
    curves.push_back({notes.at("rows").as<double>(),
                      notes.at("strengths").as<std::vector<double>>(),
                      notes.at("counts").as<std::vector<double>>()});
    unit.notes.set("columns", notes.at("columns"));
  }
  unit.notes.set("strength",
                 std::vector{segment::strength_to_search_at(curves, unit.settings.number("size"))});
}

std::vector<double> tile_strengths(const Unit& unit) {
  const Values notes = unit.notes_of(unit.settings.has("size") ? "aiming" : "choosing");
  const Value& strengths = notes.at("strength");
  return strengths.is_null() ? std::vector{kShapeStrength} : strengths.as<std::vector<double>>();
}

std::vector<std::string> measured_columns(const Unit& unit) {
  const Values notes = unit.notes_of("aiming");
  const Value* names = notes.find("columns");
  return names != nullptr ? names->as<std::vector<std::string>>() : std::vector<std::string>();
}

Joined joined_for_size(const Unit& unit) {
  const double solved_at = tile_strengths(unit)[0];
  auto last = std::make_unique<Joined>(unit, Joined::Task{kSolved, solved_at});
  const auto count_at = [&](double strength) {
    if (last->reached().strength != strength) {
      last = std::make_unique<Joined>(unit, Joined::Task{kSolved, strength, strength > solved_at});
    }
    return last->reached().count;
  };
  count_at(segment::strength_to_merge_at(count_at, solved_at, last->reached().rows,
                                         unit.settings.number("size"), unit.monitor));
  return std::move(*last);
}

}  // namespace cloudcut::segment_stage
