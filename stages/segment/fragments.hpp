// The fragments that a tile's own rows make of its segments, with all that the objective needs to
// know of them, and the scratch file that holds them.

#pragma once

#include <cloudcut/solvers/problems/segment/layer.hpp>
#include <cloudcut/stages/segment/rounds.hpp>
#include <cloudcut/stages/segment/surroundings.hpp>

namespace cloudcut::segment_stage {

std::size_t level_count(const Settings& settings);

/// One level of one tile.
struct Fragments {
  /// A region for each fragment.
  segment::Layer layer;
  /// 1 for those that may join one of another tile. Their parents are open too.
  Buffer<std::uint8_t> is_open;
  /// The fragment of the next level that holds each, if there is a next.
  Buffer<Index> parents;
};

/// An edge from one of the tile's rows to another tile.
struct Crossing {
  tiles::Slot ours;
  tiles::Slot theirs;
  double weight;
  /// Among the tile's stored rows.
  std::size_t row;
};

class FragmentFile {
 public:
  FragmentFile(const tiles::Unit& unit, const Round& round, Index tile)
      : table_(unit.path(round.fragments, tile)) {}

  /// False for a file of release f496460, which has only `of_rows`.
  bool is_described() const { return table_.has("crossings"); }
  /// For each of the tile's stored rows, its fragment or -1.
  Buffer<std::int32_t> of_rows(std::size_t level) const;
  /// The same by slots, in the round kDivided. It may end early.
  Buffer<std::int32_t> of_slots() const { return table_.array<std::int32_t>("of slots"); }
  Fragments fragments(std::size_t level) const;
  Buffer<Crossing> crossings() const { return table_.array<Crossing>("crossings"); }

 private:
  tiles::Table table_;
};

/// Regions as arrays of a scratch file.
void add_regions(tiles::TableWriter& table, const segment::Regions& regions, std::size_t level);
segment::Regions regions_in(const tiles::Table& table, std::size_t level);

/// Writes the file, from the segments of the rows of `around`. A segment that holds together only
/// through the halo makes several fragments.
void store_fragments(const tiles::Unit& unit, const Round& round, const Surroundings& around,
                     const Column& weighted, std::span<const Segmentation> levels);
/// For the round kDivided: the solved fragments, cut into open pieces of at most `max_size` rows.
void store_pieces(const tiles::Unit& unit, const Surroundings& around, const Column& weighted,
                  double strength, std::size_t max_size);
/// For a tile with no rows.
void store_no_fragments(const tiles::Unit& unit, const Round& round, Index tile);

/// Adds to a file of release f496460 what it lacks. Its fragments stay as they are.
void describe_released_fragments(const tiles::Unit& unit, Index tile);

}  // namespace cloudcut::segment_stage
