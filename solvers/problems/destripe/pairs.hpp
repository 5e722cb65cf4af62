// The observations of the fit: two lines that saw one cube.

#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/solvers/problems/destripe/cubes.hpp>

namespace cloudcut::destripe {

/// The means of one line's points in a cube.
struct Sighting {
  double time;
  Index line;
  float value;
  float angle;
  std::uint16_t count;
  /// In 127ths.
  std::int8_t direction;
};

struct Pair {
  /// The lower line first.
  std::array<Sighting, 2> ends;
  double x;
  double y;
  double z;
  /// Tells it from all others, at random.
  std::uint64_t hash;
  /// The variance of a point about its line's mean, relative to that mean unless the values are
  /// signed. It is pooled over the cube's lines, with these degrees of freedom.
  float variance;
  std::uint16_t freedom;
  Tilt tilt;

  Look look(std::size_t end) const {
    const Sighting& s = ends[end];
    return {s.line, x, y, z, s.time, s.angle, s.direction / 127.0, tilt};
  }
};

/// The lines of each cube, matched at random. A line whose points there include a saturated one is
/// passed over. A cube counts if the point with its lowest position_hash is among `ours`, so that
/// tiles with halos of two sides find each pair once.
Buffer<Pair> find_pairs(const Points& points, const Buckets& cubes, std::span<const Tilt> tilts,
                        double side, const Numbers& values, const ValueRange& range, Rows ours);

/// Keeps at most `most`, whatever their order and however often it is called on the way. Those of
/// lines with few points are likelier to stay.
void thin(Buffer<Pair>& pairs, std::size_t most, std::span<const double> points_of_line);

}  // namespace cloudcut::destripe
