// Features in tiles, bit for bit as untiled.

#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/stages/common/tile_search.hpp>
#include <cloudcut/stages/features/features.hpp>

#include <cmath>
#include <tuple>

namespace cloudcut::features_stage {
namespace {

using namespace tiles;

/// The ground is found on a grid of so many squares to a window.
constexpr double kSquaresPerWindow = 32;

bool is_height(const std::string& feature) { return lowercase(feature) == "height"; }

/// The lowest row in each square of the ground's grid, which is all that the ground depends on.
Frame lowest_rows(const Frame& frame, double square) {
  if (frame.rows() == 0) return frame;
  const Buffer<Point> points = points_of(frame);
  Buffer<double> plan;
  for (const auto& [x, y, z] : points) {
    plan.insert(plan.end(), {std::isfinite(z) ? x / square : z, y / square});
  }
  const Buckets squares = group_by_voxel(plan, 2, 1);
  std::vector<Index> rows;
  rows.reserve(squares.size());
  for (std::size_t i = 0; i < squares.size(); ++i) {
    rows.push_back(std::ranges::min(squares[i], {}, [&](Index row) {
      return std::tie(points[row][2], points[row][0], points[row][1]);
    }));
  }
  return frame.take(rows);
}

/// The ground reaches far, so its halo is loaded a little at a time and thinned.
Frame ground_around(const Unit& unit, View& input, const Patch& loaded) {
  const double window = ground_window(unit.settings, unit.scratch.pattern());
  Patch rest;
  std::ranges::set_difference(input.near(unit.index, std::sqrt(2) * ground_reach(window), 2),
                              loaded, std::back_inserter(rest));
  const auto batch =
      static_cast<std::ptrdiff_t>(input.layout().region_rows / input.layout().cell_rows / 4 + 1);
  Frame ground;
  for (auto first = rest.begin(); first != rest.end();) {
    const auto last = first + std::min(batch, rest.end() - first);
    ground = lowest_rows(concatenate({input.load({first, last}).frame, ground}),
                         window / kSquaresPerWindow);
    first = last;
  }
  return ground;
}

void describe(Unit& unit) {
  View input = unit.input();
  if (input.tiles()[unit.index].rows == 0) return unit.store(input, Frame(), {});
  const std::vector<std::string> wanted = unit.settings.texts("compute");
  Patch patch = input.cells_of(unit.index);
  if (!std::ranges::all_of(wanted, is_height)) {
    const std::size_t axes = axes_of(unit.scratch.pattern()).size();
    const TileNeighbours found = find_tile_neighbours(input, unit.index, unit.settings.integer("k"),
                                                      Box::kFar, axes, unit.monitor);
    patch = input.fitting(joined(patch, cells_found(input, found.open)));
  }
  const Frame ground =
      std::ranges::any_of(wanted, is_height) ? ground_around(unit, input, patch) : Frame();
  Region region = input.load(std::move(patch));
  const Buffer<Index> order = input.file_order(region);
  const Frame before = concatenate({std::exchange(region.frame, Frame()).take(order), ground});
  const Frame changed =
      changes(before, unit.run({before}, unit.settings).frame, {0, before.rows()});

  std::vector<Index> ours;
  std::vector<Slot> slots;
  for (Index row = 0; row < order.size(); ++row) {
    if (region.slots[order[row]].tile != unit.index) continue;
    ours.push_back(row);
    slots.push_back(region.slots[order[row]]);
  }
  unit.store(input, changed.take(ours), slots);
}

std::vector<Step> steps(const Settings& /*settings*/) {
  return {{"describing", Over::tiles, describe, Leaves::rows}};
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  return position_obstacle(settings, "position");
}

}  // namespace

const Streaming kStreaming{.steps = steps, .obstacle = obstacle};

}  // namespace cloudcut::features_stage
