// The choices that hold for a whole survey, and what they follow from. A Tally of all points is the
// sum of those of any parts, so tiles make the very choices that one piece does.

#pragma once

#include <cloudcut/pipeline/run/archive.hpp>
#include <cloudcut/stages/raster/points.hpp>

#include <cmath>

namespace cloudcut::raster_stage {

struct Bounds {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void add(double value) { add({value, value}); }
  void add(const Bounds& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
};

struct Extent {
  Bounds x{};
  Bounds y{};

  bool is_empty() const { return x.low > x.high; }
  void add(const Extent& other) {
    x.add(other.x);
    y.add(other.y);
  }
};

/// A position, with a hash of it.
struct Probe {
  std::uint64_t hash;
  double x;
  double y;
};

struct Tally {
  Subject subject{};
  std::size_t points = 0;
  Extent extent{};
  Bounds values{};
  /// Of text: those in use, sorted.
  std::vector<std::string> labels{};
  /// The distinct positions with the lowest hashes, which are an even sample.
  std::vector<Probe> probes{};

  static Tally of(const Points& points);
  void add(const Tally& other);
  void archive(Archive& a) { a(subject, points, extent, values, labels, probes); }
};

/// Cell (column, row) starts at x = column * cell and y = row * cell, so rows count northwards.
struct Grid {
  Subject subject{};
  std::vector<std::string> labels{};
  std::string crs{};
  double spacing = 0;
  double cell = 1;
  /// Gaps of up to twice as many cells are filled.
  std::int64_t reach = 0;
  Type type = Type::float32;
  double no_data = NAN;

  std::int64_t index_of(double coordinate) const {
    // The quotient of a point on a border may be rounded to just below it.
    return static_cast<std::int64_t>(std::floor(coordinate / cell + 1e-6));
  }
  void archive(Archive& a) { a(subject, labels, crs, spacing, cell, reach, type, no_data); }
};

inline constexpr std::int64_t kMostReach = 16;

/// Says its choices through the context. `source` is named in errors.
Grid grid_of(const Tally& tally, const Metadata& source, StageContext& context);

}  // namespace cloudcut::raster_stage
