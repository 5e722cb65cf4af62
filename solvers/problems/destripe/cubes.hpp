// Lines are compared within cubes, on a grid that has a corner at the origin. Nothing here depends
// on the order of the rows, so the tiles of a survey find the cubes of the whole.

#pragma once

#include <cloudcut/core/buckets.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/destripe/points.hpp>

#include <vector>

namespace cloudcut::destripe {

std::uint64_t position_hash(const Position& position);
/// Of the cube of this side that holds a position.
std::uint64_t cube_hash(const Position& position, double side);

/// A bounded sample of the points: those whose positions have the lowest hashes.
class SpacingSample {
 public:
  void add(const Position& position, bool is_solid);
  void add(const SpacingSample& other);

  /// The side of a square that typically holds 24 points, or 0 if there are too few to tell.
  double cube_side(bool is_solid_only, const Monitor& monitor = {}) const;

  template <class Archive>
  void archive(Archive& a) {
    a(limit_, points_);
  }

 private:
  struct Sampled {
    std::uint64_t hash;
    Position position;
    bool is_solid;
  };

  void shrink();

  /// It holds all points with a hash below this.
  std::uint64_t limit_ = ~std::uint64_t{0};
  std::vector<Sampled> points_;
};

/// The rows of each that take part, ascending. A side of 0 gives none.
Buckets cubes_of(const Points& points, double side, const Monitor& monitor = {});

/// For each row, that of the plane through its cube.
Buffer<Tilt> tilts_of(const Points& points, const Buckets& cubes);

/// Over the solid points of the lines that have three or more in a cube, in the cubes that have two
/// or more such lines: the RMS of their line's mean there less the cube's.
struct Disagreement {
  double count = 0;
  double sum = 0;
  double squares = 0;

  Disagreement& operator+=(const Disagreement& other);
  double rms() const { return std::sqrt(squares / count); }
  double mean() const { return sum / count; }
};

/// Of two versions of the same values. A row counts only if both are finite.
std::array<Disagreement, 2> disagreements(const Points& points, const Buckets& cubes,
                                          const std::array<Numbers, 2>& values);

}  // namespace cloudcut::destripe
