#include <cloudcut/core/participants.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/stages/common/feature_halo.hpp>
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
    const Frame ground =
        scales->has_height ? Frame()
                           : ground_around(unit, input, around.region.patch, scales->ground_window);
    const Column points =
        ground.rows() > 0 ? positions_of(ground, axes_of(ground)) : Column(Buffer<double>());
    cues = cues_of(frame, *scales, points.values<double>(), unit.monitor);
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
