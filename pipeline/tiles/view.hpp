// A stage's output as it lies on disk, and any part of it as a frame.
//
// A row keeps one slot of one tile for good, and each run of Layout::cell_rows slots is a compact
// cell, the unit in which halos are loaded. A stage stores only the columns that it changes, and
// marks the slots whose rows it drops. The graph is stored whole, with the edges between tiles, so
// a region gets the true edges among its rows and knows which ones leave it.

#pragma once

#include <cloudcut/pipeline/tiles/scratch.hpp>

#include <map>

namespace cloudcut::tiles {

struct Slot {
  Index tile;
  Index index;
  auto operator<=>(const Slot&) const = default;
};

struct Cell {
  Index tile;
  Index index;
  auto operator<=>(const Cell&) const = default;
};

/// Ascending.
using Patch = std::vector<Cell>;

Patch joined(const Patch& a, const Patch& b);

struct TileInfo {
  Box box;
  std::size_t slots = 0;
  /// Those that no stage has dropped.
  std::size_t rows = 0;
};

/// An edge within a cell, by its ends' places there.
struct Link {
  std::uint16_t u;
  std::uint16_t v;
};

/// An edge from slot `u` to another cell. The cell at each end lists it.
struct Border {
  Index u;
  Slot v;
  auto operator<=>(const Border&) const = default;
};

/// A row of the survey that is in no tile, since it repeats the row in this slot of its tile.
struct Copy {
  RowId id;
  std::uint64_t slot;
};

/// The rows of a patch, in the order of their slots.
struct Region {
  Patch patch{};
  /// With no rows, it has no columns either.
  Frame frame{};
  Buffer<Slot> slots{};
  /// After View::link, the weight of each row's edges to rows that are not here.
  Buffer<double> rim{};

  Rows rows_of(Index tile) const;
  std::span<const Slot> slots_of(Index tile) const;
};

/// Remembers the indexes that it has read, so it serves one thread.
class View {
 public:
  View(const Scratch& scratch, std::size_t node);

  const Layout& layout() const { return layout_; }
  std::span<const TileInfo> tiles();
  /// Of each cell.
  std::span<const Box> boxes(Index tile);
  /// The tile's columns, and for each the node that stored it.
  const std::vector<std::string>& names(Index tile);
  const std::vector<std::int64_t>& owners(Index tile);

  Patch cells_of(Index tile);
  /// The tile's cells and those within `reach` of one, measured along the first `axes`.
  Patch near(Index tile, double reach, std::size_t axes = 3);
  /// With the cells that up to `rings` edges between cells lead to, as far as memory allows.
  Patch widened(const Patch& patch, std::size_t rings);
  bool fits(const Patch& patch) const { return patch.size() <= most_cells_; }
  /// The patch, or a DataError if it is too large to load.
  Patch fitting(Patch patch) const;
  /// The tile with the halo that the user asked for, and at least all of its rows' neighbours. If
  /// none was asked for, `rings` of cells. Two are some forty spacings of the points.
  Patch with_halo(Index tile, std::size_t rings = 2);

  /// Only the `wanted` columns and those that say which rows take part, unless there are no names
  /// or one is unknown.
  Region load(Patch patch, std::span<const std::string> wanted = {});
  /// Gives the region its graph and its rim.
  void link(Region& region);

  Buffer<RowId> ids(const Region& region);
  Buffer<Copy> copies(Index tile);
  /// The region's rows, ordered as in the files.
  Buffer<Index> file_order(const Region& region);
  /// The region's rows that are not in the graph.
  std::vector<Index> outside(const Region& region);

  /// The node that made the graph.
  const Node& graph_maker() const { return scratch_.dag.nodes[graph_.value()]; }

 private:
  const Table& table(std::size_t node, const std::string& name, Index tile);
  const Table& rows_table(Index tile) { return table(node_, "rows", tile); }
  TileInfo info(Index tile) { return rows_table(tile).array<TileInfo>("info")[0]; }
  std::vector<Rows> ranges_of(std::span<const Cell> cells);
  std::span<const Cell> neighbours(Cell cell);
  Frame columns_of(Index tile, std::span<const Rows> ranges, std::span<const std::string> wanted);

  const Scratch& scratch_;
  const Layout& layout_;
  std::size_t node_;
  std::optional<std::size_t> graph_;
  std::size_t most_cells_;
  Buffer<TileInfo> tiles_;
  std::map<std::string, Table> tables_;
  std::map<Index, Buffer<Box>> boxes_;
  std::map<Index, std::pair<Buffer<Index>, Buffer<Cell>>> neighbours_;
};

/// The tiles that have rows.
std::vector<Index> filled_tiles(View& input);

/// Calls visit(cells) for the cells of each tile in turn.
template <class Visit>
void for_each_tile(const Patch& patch, const Visit& visit) {
  for (auto first = patch.begin(); first != patch.end();) {
    const auto last = std::lower_bound(first, patch.end(), Cell{first->tile + 1, 0});
    visit(std::span<const Cell>(first, last));
    first = last;
  }
}

}  // namespace cloudcut::tiles
