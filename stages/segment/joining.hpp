// Joining the fragments that tile borders cut segments into. The open fragments of all tiles, with
// their means and the edges between them, pose the same problem as the rows did, and the same
// solver takes it. So fragments join only where the objective falls, and the objective is that of
// the whole survey. The other fragments are read one tile at a time.

#pragma once

#include <cloudcut/solvers/problems/segment/merges.hpp>
#include <cloudcut/stages/segment/fragments.hpp>
#include <cloudcut/stages/segment/sizes.hpp>

namespace cloudcut::segment_stage {

/// One level of the survey, joined at one strength.
class Joined {
 public:
  /// A fragment's tile, and its number there.
  using Address = std::pair<Index, Index>;
  /// Open fragments, each with what it is part of.
  using Joins = std::vector<std::pair<Address, Index>>;

  struct Task {
    const Round& round;
    double strength;
    /// Whether the tiles were solved at a lower strength, so that their insides merge too.
    bool merges_in_tiles = false;
    std::size_t level = 0;
    /// What store() returned for the level below. Those joins hold here too.
    Joins finer{};
  };

  Joined(const tiles::Unit& unit, Task task);

  /// Numbers the segments in the order of the tiles, for JoinedTile.
  Joins store() const;

  const SizesReached& reached() const { return reached_; }
  double objective() const { return objective_; }
  /// The part of it that is paid for edges between tiles.
  double seam_cost() const;

 private:
  Fragments load(Index tile, Joins* open = nullptr) const;
  segment::Layer gather();
  void count_segment(std::size_t rows);

  const tiles::Unit& unit_;
  Task task_;
  segment::MergeRule rule_;
  /// Of the open fragments.
  segment::Layer segments_{{}, segment::Regions(0, 0)};
  /// The edges between those of different tiles, with their weights.
  std::vector<std::pair<Edge, double>> seams_;
  SizesReached reached_;
  double objective_ = 0;
};

/// What became of one tile's fragments.
class JoinedTile {
 public:
  JoinedTile(const tiles::Unit& unit, const Round& round, std::size_t level, Index tile);

  /// The segment of each, counted through the survey.
  Buffer<std::int64_t> segments() const { return table_.array<std::int64_t>("segments"); }
  /// In the round kDivided: for each, all rows of that segment.
  segment::Regions regions() const;

 private:
  tiles::Table table_;
};

/// The segment of each fragment of the unit's tile, where release f496460 did the joining.
Buffer<std::int64_t> segments_as_released(const tiles::Unit& unit, std::size_t level);

}  // namespace cloudcut::segment_stage
