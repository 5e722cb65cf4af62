#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/solvers/geometry/pyramid.hpp>
#include <cloudcut/stages/common/feature_halo.hpp>

#include <cmath>
#include <tuple>

namespace cloudcut::tiles {
namespace {

/// The ground is found on a grid of so many squares to a window.
constexpr double kSquaresPerWindow = 32;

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

}  // namespace

Frame ground_around(const Unit& unit, View& input, const Patch& loaded, double window,
                    double beyond, const RowFilter& filter) {
  Patch rest;
  std::ranges::set_difference(
      input.near(unit.index, std::sqrt(2) * ground_reach(window) + beyond, 2), loaded,
      std::back_inserter(rest));
  const auto batch =
      static_cast<std::ptrdiff_t>(input.layout().region_rows / input.layout().cell_rows / 4 + 1);
  Frame ground;
  for (auto first = rest.begin(); first != rest.end();) {
    const auto last = first + std::min(batch, rest.end() - first);
    Frame rows = input.load({first, last}).frame;
    rows = only(rows, participants_of(rows));
    ground = lowest_rows(concatenate({filter ? filter(rows) : rows, ground}),
                         window / kSquaresPerWindow);
    first = last;
  }
  return ground;
}

HaloRegion load_with_halo(const Unit& unit, View& input, const Recipe& recipe,
                          const RowFilter& filter, const Patch& also) {
  const double metres = unit.scratch.semantics()->metres;
  const double wanted = recipe.is_cloud() ? pyramid_reach(recipe.spacing) / metres : 0;
  const Patch least = joined(input.cells_of(unit.index), also);
  double reach = wanted;
  const auto within_reach = [&] {
    return reach > 0 ? joined(least, input.near(unit.index, reach, 2)) : least;
  };
  Patch patch = within_reach();
  while (reach > 0 && !input.fits(patch)) {
    reach = reach > wanted / 64 ? 0.8 * reach : 0;
    patch = within_reach();
  }
  // The full reach is the worst case, and half of it changes hardly a label.
  if (reach < wanted / 2) {
    unit.monitor.warn(
        "the halo that the features need does not fit in memory, so they are rougher near the "
        "tile's edge; raise --memory");
  }
  Frame ground;
  if (recipe.is_cloud()) {
    ground = concatenate(
        {ground_around(unit, input, patch, recipe.ground_window / metres, reach, filter),
         ground_around(unit, input, patch, recipe.narrow_window() / metres, 0, filter)});
  }
  Region region = input.load(std::move(patch));
  if (unit.input_has_graph()) input.link(region);
  return {std::move(region), std::move(ground)};
}

}  // namespace cloudcut::tiles
