// Features in tiles, bit for bit as untiled.

#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/stages/common/feature_halo.hpp>
#include <cloudcut/stages/common/tile_search.hpp>
#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/features/features.hpp>

namespace cloudcut::features_stage {
namespace {

using namespace tiles;

bool is_height(const std::string& feature) { return lowercase(feature) == "height"; }

/// The features at one scale, for the tile's rows in the order of their slots.
Frame plain_features(const Unit& unit, View& input, const std::vector<std::string>& wanted) {
  Patch patch = input.cells_of(unit.index);
  if (!std::ranges::all_of(wanted, is_height)) {
    const std::size_t axes = axes_of(unit.scratch.pattern()).size();
    const TileNeighbours found = find_tile_neighbours(input, unit.index, unit.settings.integer("k"),
                                                      Box::kFar, axes, unit.monitor);
    patch = input.fitting(joined(patch, cells_found(input, found.open)));
  }
  const double window = ground_window(unit.settings, unit.scratch.pattern());
  const Frame ground =
      std::ranges::any_of(wanted, is_height) ? ground_around(unit, input, patch, window) : Frame();
  Region region = input.load(std::move(patch));
  const Buffer<Index> order = input.file_order(region);
  const Frame before = concatenate({std::exchange(region.frame, Frame()).take(order), ground});
  Settings settings = unit.settings;
  settings.replace("compute", wanted);
  const Frame changed = changes(before, unit.run({before}, settings).frame, {0, before.rows()});

  const Rows own = region.rows_of(unit.index);
  std::vector<Index> ours(own.size());
  for (Index row = 0; row < order.size(); ++row) {
    if (region.slots[order[row]].tile == unit.index) ours[order[row] - own.begin] = row;
  }
  return changed.take(ours);
}

void measure(Unit& unit) {
  View input = unit.input();
  const Frame sample = sample_rows(input);
  if (sample.rows() == 0) return save_record(unit, "recipe", Recipe());
  save_record(unit, "recipe", recipe_of_scales(sample, unit.settings, unit.summary, unit.monitor));
}

Frame scales_of_tile(const Unit& unit, View& input) {
  const auto recipe = load_record<Recipe>(unit, "recipe");
  const HaloRegion around = load_with_halo(unit, input, recipe);
  const Frame& before = around.region.frame;
  StageContext context{unit.settings, {before}, unit.monitor};
  const Frame after = run_on(participants_of(before), context, GraphUse::keeps, [&](auto& inner) {
    add_scales(inner.input(), recipe, around.ground, unit.monitor);
    return inner.input();
  });
  return changes(before, after, around.region.rows_of(unit.index));
}

void describe(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  std::vector<std::string> wanted = unit.settings.texts("compute");
  const bool has_scales = std::erase_if(wanted, is_scales) > 0;
  const Region own = input.load(input.cells_of(unit.index), axes_of(unit.scratch.pattern()));
  Frame all = wanted.empty() ? Frame(own.slots.size()) : plain_features(unit, input, wanted);
  const Frame scales = has_scales ? scales_of_tile(unit, input) : Frame();
  for (const auto& [name, column] : scales.columns()) all.add(name, column);
  unit.store(input, all, own.slots);
}

std::vector<Step> steps(const Settings& settings) {
  std::vector<Step> all = {{"describing", Over::tiles, describe, Leaves::rows}};
  if (std::ranges::any_of(settings.texts("compute"), is_scales)) {
    all.insert(all.begin(), {"measuring", Over::survey, measure});
  }
  return all;
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return position_obstacle(settings, "position");
}

}  // namespace

const Streaming kStreaming{.steps = steps, .obstacle = obstacle};

}  // namespace cloudcut::features_stage
