#include <cloudcut/core/participants.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/stages/segment/surroundings.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

/// Takes the other rows out of the region, and returns the new place of each row.
Buffer<Index> keep_participants(Region& region) {
  const auto participants = participants_of(region.frame);
  if (!participants) return {};
  const Buffer<Index>& rows = participants->rows;
  const std::shared_ptr<const Graph> graph = region.frame.graph();
  region.frame = region.frame.take(rows);
  if (graph) region.frame.set_graph(std::make_shared<Graph>(induced_subgraph(*graph, rows)));
  for (std::size_t i = 0; i < rows.size(); ++i) {
    region.slots[i] = region.slots[rows[i]];
    if (graph) region.rim[i] = region.rim[rows[i]];
  }
  region.slots.resize(rows.size());
  region.rim.resize(graph ? rows.size() : 0);
  return participants->places;
}

/// The lowest point in each cell of the ground's grid, which is all that the ground depends on.
Buffer<double> lowest_points(std::span<const double> points, double window) {
  const double cell = window / 32;
  Buffer<double> plan;
  for (std::size_t i = 0; i < points.size(); i += 3) {
    plan.push_back(std::isfinite(points[i + 2]) ? points[i] / cell : points[i + 2]);
    plan.push_back(points[i + 1] / cell);
  }
  const Buckets cells = group_by_voxel(plan, 2, 1);
  Buffer<double> lowest;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const std::size_t row =
        std::ranges::min(cells[c], {}, [&](std::size_t r) { return points[3 * r + 2]; });
    lowest.insert(lowest.end(), &points[3 * row], &points[3 * row] + 3);
  }
  return lowest;
}

/// The ground reaches beyond the halo, so those cells are loaded a few at a time and thinned.
Buffer<double> ground_beyond(View& input, const Surroundings& around, double window,
                             const Monitor& monitor) {
  const std::vector<std::string> axes = {"x", "y", "z"};
  Patch rest;
  std::ranges::set_difference(input.near(around.tile, std::sqrt(2) * ground_reach(window), 2),
                              around.region.patch, std::back_inserter(rest));
  const auto batch =
      static_cast<std::ptrdiff_t>(input.layout().region_rows / input.layout().cell_rows / 2 + 1);
  Buffer<double> ground;
  for (auto first = rest.begin(); first != rest.end();) {
    monitor.check();
    const auto last = first + std::min(batch, rest.end() - first);
    Region region = input.load({first, last}, axes);
    first = last;
    if (region.slots.empty()) continue;
    keep_participants(region);
    const Column points = positions_of(region.frame, axes);
    ground.insert(ground.end(), points.values<double>().begin(), points.values<double>().end());
    ground = lowest_points(ground, window);
  }
  return ground;
}

}  // namespace

Surroundings::Surroundings(View& input, Index of_tile)
    : tile(of_tile), region(input.load(input.with_halo(tile))) {
  input.link(region);
  const Rows stored = region.rows_of(tile);
  const Buffer<Index> moved = keep_participants(region);
  core = region.rows_of(tile);
  for (std::size_t row = stored.begin; row < stored.end; ++row) {
    places.push_back(moved.empty() ? static_cast<Index>(row) : moved[row]);
  }
}

CueScales survey_scales(View& input) {
  constexpr std::size_t kSampleRows = 1 << 17;
  const Layout& layout = input.layout();
  std::size_t rows = 0;
  for (const TileInfo& tile : input.tiles()) rows += tile.rows;
  const std::size_t stride = rows / std::min(kSampleRows, layout.region_rows + 1) + 1;
  Patch patch;
  std::size_t cell = 0;
  for (Index tile = 0; tile < layout.tiles; ++tile) {
    const TileInfo& info = input.tiles()[tile];
    const std::size_t cells = info.rows > 0 ? block_count(info.slots, layout.cell_rows) : 0;
    for (; cell < cells; cell += stride) patch.push_back({tile, static_cast<Index>(cell)});
    cell -= cells;
  }
  Region region = input.load(std::move(patch));
  if (region.slots.empty()) return {};
  input.link(region);
  keep_participants(region);
  return CueScales::of(region.frame);
}

SegmentColumns columns_around(const Unit& unit, View& input, const Surroundings& around,
                              const std::optional<CueScales>& scales) {
  const Frame& frame = around.region.frame;
  warn_of_sentinels(frame, unit.settings.texts("columns"), unit.monitor);
  std::vector<Cue> cues;
  if (scales) {
    Buffer<double> ground;
    if (!scales->has_height)
      ground = ground_beyond(input, around, scales->ground_window, unit.monitor);
    cues = cues_of(frame, *scales, ground, unit.monitor);
  }
  return segment_columns(frame, unit.settings, cues, unit.monitor);
}

void keep_columns(const Unit& unit, const Column& weighted) {
  Frame kept(weighted.rows());
  kept.add("weighted", weighted);
  TableWriter table(unit.path(kKeptColumns, unit.index));
  table.add(kept);
  table.commit();
}

Column kept_columns(const Unit& unit) {
  return Table(unit.path(kKeptColumns, unit.index)).frame().at("weighted");
}

}  // namespace cloudcut::segment_stage
