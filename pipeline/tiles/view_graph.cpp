// The stored graph of a tile is three tables. "links" and "borders" have the `edges` of each cell
// from `starts`, and "weights", if there is one, has an array named for each of the two.

#include <cloudcut/pipeline/tiles/view.hpp>

#include <bit>
#include <numeric>

namespace cloudcut::tiles {
namespace {

/// Finds a slot among the rows of a region.
class RowFinder {
 public:
  RowFinder(const Region& region, std::size_t cell_rows)
      : shift_(std::countr_zero(cell_rows)), rows_(region.patch.size() * cell_rows, kNoIndex) {
    for (Index place = 0; place < region.patch.size(); ++place) {
      const auto [tile, cell] = region.patch[place];
      places_.resize(tile + 1);
      places_[tile].resize(cell + 1, kNoIndex);
      places_[tile][cell] = place;
    }
    for (Index row = 0; row < region.slots.size(); ++row) rows_[position(region.slots[row])] = row;
  }

  /// kNoIndex if it is not there.
  Index operator()(Slot slot) const { return has_cell(slot) ? rows_[position(slot)] : kNoIndex; }
  bool has_cell(Slot slot) const {
    const Index cell = slot.index >> shift_;
    return slot.tile < places_.size() && cell < places_[slot.tile].size() &&
           places_[slot.tile][cell] != kNoIndex;
  }
  /// The rows of a cell that is there.
  const Index* of(Cell cell) const { return &rows_[position({cell.tile, cell.index << shift_})]; }

 private:
  std::size_t position(Slot slot) const {
    const std::size_t place = places_[slot.tile][slot.index >> shift_];
    return (place << shift_) + (slot.index & ((1U << shift_) - 1));
  }

  int shift_;
  std::vector<std::vector<Index>> places_;
  Buffer<Index> rows_;
};

/// The edges of one kind of some cells, handed out cell by cell.
template <class Item>
class Stored {
 public:
  Stored(const Table& table, const Table* weights, const char* name, std::span<const Cell> cells)
      : starts_(table.array<Index>("starts")) {
    std::vector<Rows> ranges;
    for (const Cell cell : cells) extend(ranges, {starts_[cell.index], starts_[cell.index + 1]});
    items_ = table.array<Item>("edges", ranges);
    if (weights != nullptr) weights_ = weights->array<double>(name, ranges);
  }

  template <class Visit>
  void next(Cell cell, const Visit& visit) {
    const std::size_t end = next_ + starts_[cell.index + 1] - starts_[cell.index];
    for (; next_ < end; ++next_) visit(items_[next_], weights_.empty() ? 1 : weights_[next_]);
  }
  std::size_t size() const { return items_.size(); }

 private:
  Buffer<Index> starts_;
  Buffer<Item> items_;
  Buffer<double> weights_;
  std::size_t next_ = 0;
};

}  // namespace

void View::link(Region& region) {
  const RowFinder row_of(region, layout_.cell_rows);
  std::vector<std::pair<Stored<Link>, Stored<Border>>> stored;
  std::size_t most_edges = 0;
  bool is_weighted = false;
  for_each_tile(region.patch, [&](std::span<const Cell> cells) {
    const Table& links = table(graph_.value(), "links", cells[0].tile);
    const Table& borders = table(graph_.value(), "borders", cells[0].tile);
    is_weighted = links.notes().at("weighted").as<bool>();
    const Table* weights = is_weighted ? &table(graph_.value(), "weights", cells[0].tile) : nullptr;
    stored.emplace_back(Stored<Link>(links, weights, "links", cells),
                        Stored<Border>(borders, weights, "borders", cells));
    most_edges += stored.back().first.size() + (stored.back().second.size() + 1) / 2;
  });

  Buffer<Edge> edges;
  Buffer<double> weights;
  edges.reserve(most_edges);
  weights.reserve(is_weighted ? most_edges : 0);
  const auto add = [&](Index u, Index v, double weight) {
    if (u == kNoIndex || v == kNoIndex) return;
    edges.push_back({u, v});
    if (is_weighted) weights.push_back(weight);
  };
  region.rim.assign(region.slots.size(), 0.0);
  auto next = stored.begin();
  for_each_tile(region.patch, [&](std::span<const Cell> cells) {
    for (const Cell cell : cells) {
      const Index* rows = row_of.of(cell);
      next->first.next(cell, [&](Link link, double w) { add(rows[link.u], rows[link.v], w); });
      next->second.next(cell, [&](const Border& border, double weight) {
        const Index u = row_of({cell.tile, border.u});
        const Index v = row_of(border.v);
        if (u < v) add(u, v, weight);
        // The row at the far end may have been dropped. Counting it still only widens a bracket.
        if (u != kNoIndex && !row_of.has_cell(border.v)) region.rim[u] += weight;
      });
    }
    ++next;
  });

  GraphLayout layout{.order = Buffer<Index>(region.slots.size()), .outside = outside(region)};
  std::iota(layout.order.begin(), layout.order.end(), Index{0});
  region.frame.set_graph(std::make_shared<Graph>(region.slots.size(), std::move(edges),
                                                 std::move(weights), std::move(layout)));
}

std::vector<Index> View::outside(const Region& region) {
  std::vector<Index> rows;
  for_each_tile(region.patch, [&](std::span<const Cell> cells) {
    const Index tile = cells[0].tile;
    for (const Index index : table(graph_.value(), "links", tile).array<Index>("outside")) {
      const auto found = std::ranges::lower_bound(region.slots, Slot{tile, index});
      if (found == region.slots.end() || *found != Slot{tile, index}) continue;
      rows.push_back(static_cast<Index>(found - region.slots.begin()));
    }
  });
  return rows;
}

}  // namespace cloudcut::tiles
