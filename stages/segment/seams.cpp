#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/problems/segment/refine.hpp>
#include <cloudcut/stages/segment/seams.hpp>

#include <map>

namespace cloudcut::segment_stage {
namespace {

using namespace tiles;

/// The share of the objective that edges between tiles may cost. About as much is then to be
/// gained.
constexpr double kSeamShare = 0.015;
/// The rows of a piece, unless the pieces of the survey would then not fit in memory.
constexpr std::size_t kPieceRows = 64;
/// Borders between pieces are ragged, and so dearer than they will end up.
constexpr double kSketchDiscount = 0.8;
constexpr int kMostRedrawings = 6;

/// The sketch on the rows of a tile and its halo. Its segments have their rows of all tiles.
segment::Draft sketch_around(const Unit& unit, const Surroundings& around, std::size_t width) {
  segment::Draft draft{{}, segment::Regions(0, width)};
  std::map<std::int64_t, Index> labels;
  for_each_tile(around.region.patch, [&](std::span<const Cell> cells) {
    const Index tile = cells[0].tile;
    const std::span<const Slot> slots = around.region.slots_of(tile);
    if (slots.empty()) return;
    const Buffer<std::int32_t> pieces = FragmentFile(unit, kDivided, tile).of_slots();
    const JoinedTile joined(unit, kDivided, 0, tile);
    const Buffer<std::int64_t> segments = joined.segments();
    const segment::Regions regions = joined.regions();
    for (const Slot slot : slots) {
      if (slot.index >= pieces.size() || pieces[slot.index] < 0) {
        draft.labels.push_back(draft.segments.append());
        continue;
      }
      const auto piece = static_cast<Index>(pieces[slot.index]);
      const auto [label, is_new] = labels.try_emplace(segments[piece], draft.segments.count());
      if (is_new) draft.segments.add(draft.segments.append(), regions, piece);
      draft.labels.push_back(label->second);
    }
  });
  return draft;
}

}  // namespace

bool may_mend_seams(const Settings& settings) {
  return level_count(settings) == 1 && !settings.has("size") && !settings.has("max_size");
}

bool has_seams(const Joined& joined) {
  return joined.seam_cost() > kSeamShare * joined.objective();
}

void divide_fragments(const Unit& unit, View& input, double strength) {
  std::size_t rows = 0;
  for (const TileInfo& tile : input.tiles()) rows += tile.rows;
  const Surroundings around(input, unit.index);
  const Column weighted = columns_around(unit, input, around, {}).weighted;
  keep_columns(unit, weighted);
  store_pieces(unit, around, weighted, strength,
               std::max(kPieceRows, 2 * rows / (input.layout().region_rows + 1)));
}

void sketch_survey(const Unit& unit, double strength) {
  Joined(unit, {kDivided, kSketchDiscount * strength}).store();
}

// The tiles on both sides of a border start from the same sketch, and so draw nearly the same
// lines.
void redraw_sketch(const Unit& unit, View& input, double strength) {
  const Surroundings around(input, unit.index);
  const Column weighted = kept_columns(unit);
  // The order of a region's graph is that of its rows.
  const segment::Layer layer = segment::layer_of_rows(*around.region.frame.graph(),
                                                      weighted.values<double>(), weighted.width());
  const Adjacency adjacency(layer.graph);
  segment::Draft draft = sketch_around(unit, around, weighted.width());
  Muted muted(unit.monitor);
  for (int i = 0; i < kMostRedrawings; ++i) {
    const Buffer<Index> before = draft.labels;
    segment::cut_borders(layer, adjacency, strength, draft, Monitor(muted));
    segment::move_regions(layer, adjacency, strength, draft, Monitor(muted));
    if (draft.labels == before) break;
  }
  const Segmentation redrawn{std::move(draft.labels)};
  store_fragments(unit, kRedrawn, around, weighted, {&redrawn, 1});
}

}  // namespace cloudcut::segment_stage
