#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/tiles/view.hpp>

#include <fmt/core.h>

#include <set>

namespace cloudcut::tiles {

Patch joined(const Patch& a, const Patch& b) {
  Patch both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

Rows Region::rows_of(Index tile) const {
  const auto start = [&](Index of) -> std::size_t {
    return std::ranges::lower_bound(slots, Slot{of, 0}) - slots.begin();
  };
  return {start(tile), start(tile + 1)};
}

std::span<const Slot> Region::slots_of(Index tile) const {
  const Rows rows = rows_of(tile);
  return std::span(slots).subspan(rows.begin, rows.size());
}

View::View(const Scratch& scratch, std::size_t node)
    : scratch_(scratch),
      layout_(scratch.layout()),
      node_(scratch.schedules[node].rows),
      graph_(scratch.schedules[node].graph),
      most_cells_(layout_.region_rows / layout_.cell_rows) {}

const Table& View::table(std::size_t node, const std::string& name, Index tile) {
  const std::string path = scratch_.path(node, name, tile);
  return tables_.try_emplace(path, path).first->second;
}

std::span<const TileInfo> View::tiles() {
  if (tiles_.empty()) tiles_ = table(node_, "index", 0).array<TileInfo>("tiles");
  return tiles_;
}

std::span<const Box> View::boxes(Index tile) {
  Buffer<Box>& boxes = boxes_[tile];
  if (boxes.empty()) boxes = rows_table(tile).array<Box>("boxes");
  return boxes;
}

const std::vector<std::string>& View::names(Index tile) {
  return rows_table(tile).notes().at("names").as<std::vector<std::string>>();
}

const std::vector<std::int64_t>& View::owners(Index tile) {
  return rows_table(tile).notes().at("owners").as<std::vector<std::int64_t>>();
}

Patch View::cells_of(Index tile) {
  Patch patch;
  for (Index cell = 0; cell < boxes(tile).size(); ++cell) patch.push_back({tile, cell});
  return patch;
}

Patch View::near(Index tile, double reach, std::size_t axes) {
  const auto are_near = [&](const Box& a, const Box& b) {
    return a.squared_gap(b, axes) <= reach * reach;
  };
  Patch patch;
  for (Index other = 0; other < tiles().size(); ++other) {
    if (other == tile || !are_near(tiles_[other].box, tiles_[tile].box)) continue;
    std::vector<Box> facing;
    for (const Box& box : boxes(tile)) {
      if (are_near(box, tiles_[other].box)) facing.push_back(box);
    }
    const std::span theirs = boxes(other);
    for (Index cell = 0; cell < theirs.size(); ++cell) {
      if (std::ranges::any_of(facing, [&](const Box& b) { return are_near(b, theirs[cell]); })) {
        patch.push_back({other, cell});
      }
    }
  }
  return joined(cells_of(tile), patch);
}

Patch View::fitting(Patch patch) const {
  if (fits(patch)) return patch;
  throw DataError(
      fmt::format("with its halo the tile holds {} rows, and {} fit in memory; ask for a smaller "
                  "halo or smaller tiles, or raise --memory",
                  patch.size() * layout_.cell_rows, layout_.region_rows));
}

std::span<const Cell> View::neighbours(Cell cell) {
  auto& [starts, cells] = neighbours_[cell.tile];
  if (starts.empty()) {
    const Table& borders = table(graph_.value(), "borders", cell.tile);
    starts = borders.array<Index>("neighbour starts");
    cells = borders.array<Cell>("neighbours");
  }
  return {cells.data() + starts[cell.index], cells.data() + starts[cell.index + 1]};
}

Patch View::widened(const Patch& patch, std::size_t rings) {
  std::set<Cell> reached(patch.begin(), patch.end());
  for (Patch ring = patch; rings > 0 && !ring.empty(); --rings) {
    Patch next;
    for (const Cell cell : ring) {
      for (const Cell other : neighbours(cell)) {
        if (reached.size() < most_cells_ && reached.insert(other).second) next.push_back(other);
      }
    }
    ring = std::move(next);
  }
  return {reached.begin(), reached.end()};
}

Patch View::with_halo(Index tile, std::size_t rings) {
  const std::optional<double> halo = scratch_.options.halo;
  if (!halo) return widened(cells_of(tile), rings);
  return joined(widened(cells_of(tile), 1), fitting(near(tile, *halo)));
}

std::vector<Rows> View::ranges_of(std::span<const Cell> cells) {
  const std::size_t slots = info(cells[0].tile).slots;
  std::vector<Rows> ranges;
  for (const Cell cell : cells) {
    const std::size_t begin = cell.index * layout_.cell_rows;
    extend(ranges, {begin, std::min(begin + layout_.cell_rows, slots)});
  }
  return ranges;
}

Frame View::columns_of(Index tile, std::span<const Rows> ranges,
                       std::span<const std::string> wanted) {
  const std::vector<std::string>& all = names(tile);
  const auto is_among = [](std::span<const std::string> list, const std::string& name) {
    return std::ranges::any_of(list, [&](const auto& in) { return equal_ignoring_case(in, name); });
  };
  bool picks = !wanted.empty() &&
               std::ranges::all_of(wanted, [&](const auto& w) { return is_among(all, w); });
  std::vector<std::string> needed = {"withheld"};
  if (scratch_.semantics()->has_no_returns) needed.insert(needed.end(), {"x", "y", "z"});
  // Under other names, a column is only known for what it is among all the others.
  const auto is_named = [&](const std::string& name) { return is_among(all, name); };
  picks = picks && std::all_of(needed.begin() + 1, needed.end(), is_named);
  Frame frame(total_of(ranges));
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (picks && !is_among(wanted, all[i]) && !is_among(needed, all[i])) continue;
    frame.add(all[i], table(owners(tile)[i], "rows", tile).column(all[i], ranges));
  }
  return frame;
}

Region View::load(Patch patch, std::span<const std::string> wanted) {
  Region region{std::move(patch)};
  region.slots.reserve(region.patch.size() * layout_.cell_rows);
  std::vector<Frame> parts;
  for_each_tile(region.patch, [&](std::span<const Cell> cells) {
    const Index tile = cells[0].tile;
    const std::vector<Rows> ranges = ranges_of(cells);
    const Buffer<std::uint8_t> is_kept = rows_table(tile).array<std::uint8_t>("kept", ranges);
    Buffer<Index> kept;
    kept.reserve(is_kept.size());
    Index row = 0;
    for (const Rows& range : ranges) {
      for (auto slot = static_cast<Index>(range.begin); slot < range.end; ++slot, ++row) {
        if (is_kept[row] == 0) continue;
        kept.push_back(row);
        region.slots.push_back({tile, slot});
      }
    }
    if (kept.empty()) return;
    Frame& part = parts.emplace_back(columns_of(tile, ranges, wanted));
    if (kept.size() < part.rows()) part = part.take(kept);
  });
  region.frame = concatenate(std::move(parts));
  region.frame.metadata().semantics = scratch_.semantics();
  return region;
}

Buffer<RowId> View::ids(const Region& region) {
  Buffer<RowId> ids;
  ids.reserve(region.slots.size());
  for_each_tile(region.patch, [&](std::span<const Cell> cells) {
    const Index tile = cells[0].tile;
    std::vector<Rows> ranges = ranges_of(cells);
    const Buffer<RowId> all = table(scratch_.source, "rows", tile).array<RowId>("ids", ranges);
    auto range = ranges.begin();
    std::size_t before = 0;
    for (const Slot slot : region.slots_of(tile)) {
      for (; slot.index >= range->end; ++range) before += range->size();
      ids.push_back(all[before + slot.index - range->begin]);
    }
  });
  return ids;
}

Buffer<Copy> View::copies(Index tile) {
  const Table& rows = table(scratch_.source, "rows", tile);
  return rows.has("copies") ? rows.array<Copy>("copies") : Buffer<Copy>();
}

Buffer<Index> View::file_order(const Region& region) {
  struct Row {
    RowId id;
    Index row;
  };
  const Buffer<RowId> all = ids(region);
  Buffer<Row> rows(all.size());
  for (Index row = 0; row < rows.size(); ++row) rows[row] = {all[row], row};
  std::ranges::sort(rows, {}, &Row::id);
  Buffer<Index> order(rows.size());
  std::ranges::transform(rows, order.begin(), &Row::row);
  return order;
}

std::vector<Index> filled_tiles(View& input) {
  std::vector<Index> filled;
  for (Index tile = 0; tile < input.tiles().size(); ++tile) {
    if (input.tiles()[tile].rows > 0) filled.push_back(tile);
  }
  return filled;
}

}  // namespace cloudcut::tiles
