#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>

namespace cloudcut::standardize_stage {
namespace {

Frame run(StageContext& context) {
  context.input().set(context.settings.text("output"),
                      standardized(feature_columns(context), context.monitor));
  return std::move(context.input());
}

using namespace tiles;

void measure_features(Unit& unit) {
  View input = unit.input();
  const std::vector<std::string> names = unit.settings.texts("columns");
  const Region tile = input.load(input.cells_of(unit.index), names);
  if (!tile.slots.empty()) note_moments(unit, tile.frame, names);
}

void standardize(Unit& unit) {
  View input = unit.input();
  const Region tile = input.load(input.cells_of(unit.index));
  if (tile.slots.empty()) return unit.store(input, Frame(), {});
  const std::vector<Moments> moments = moments_in(unit.notes_of("adding"));
  const auto scale = [&](StageContext& context) {
    const Column features = context.input().numbers(unit.settings.texts("columns"));
    Buffer<double> values(features.values<double>().begin(), features.values<double>().end());
    for (std::size_t c = 0; c < moments.size(); ++c) {
      const double deviation = moments[c].unit();
      for (std::size_t i = c; i < values.size(); i += moments.size()) {
        values[i] = (values[i] - moments[c].mean) / deviation;
      }
    }
    context.input().set(unit.settings.text("output"), Column(std::move(values), moments.size()));
    return context.input();
  };
  StageContext context{unit.settings, {tile.frame}};
  const Frame result = run_on(participants_of(tile.frame), context, GraphUse::keeps, scale);
  unit.store(input, changes(tile.frame, result, {0, result.rows()}), tile.slots);
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"measuring", Over::tiles, measure_features},
          {"adding", Over::survey, [](Unit& unit) { add_up_moments(unit, "measuring"); }},
          {"scaling", Over::tiles, standardize, Leaves::rows}};
}

constexpr Streaming kStreaming{.steps = steps};

}  // namespace

Stage declare() {
  return {
      .type = "standardize",
      .help =
          "Gives each feature mean 0 and standard deviation 1. A constant feature becomes 0, "
          "and NaN stays NaN.",
      .options = {feature_columns_option(), feature_output_option()},
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::standardize_stage
