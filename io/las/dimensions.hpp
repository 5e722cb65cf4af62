// Where each column lies in a point record, and the way between the two, a dimension at a time.

#pragma once

#include <cloudcut/core/column.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace cloudcut::las {

inline constexpr int kFirstExtendedFormat = 6;
inline constexpr int kLastFormat = 10;

/// Unlike std::rint, this needs no branch without SSE4. Right below 2^51, and near enough above.
inline double nearest_integer(double value) {
  constexpr double kShift = 0x1.8p52;
  return (value + kShift) - kShift;
}

/// A stored number stands for that many steps of `scale` from `offset`.
struct Grid {
  double scale = 1;
  double offset = 0;

  double value(double stored) const { return stored * scale + offset; }
  double steps(double value) const { return (value - offset) / scale; }
  bool operator==(const Grid&) const = default;
};

struct Dimension {
  std::string name;
  Type stored;
  std::size_t offset;
  /// For a field within one byte: how many bits it has, and the lowest of them.
  int bits = 0;
  int shift = 0;
  std::size_t width = 1;
  /// One for each of the `width` values if they are scaled, which makes the column float64.
  std::vector<Grid> grids{};
  /// One for each value if the file has a stored number that means "no data".
  std::vector<double> no_data{};
  /// Whether the file states the least and greatest value.
  bool has_range = false;

  Type type() const { return grids.empty() ? stored : Type::float64; }
  std::size_t size() const { return width * size_of(stored); }
  /// Whether a float64 may fail to tell which stored number it came from.
  bool scaling_loses_bits() const;
  Dimension unscaled() const;
};

/// In laspy's order and under its names. The first three are x, y and z, still without grids.
std::vector<Dimension> standard_dimensions(int point_format);
std::size_t standard_size(int point_format);

/// Writes the dimension's values of `count` records to `to`, as values of dimension.type().
void unpack(const Dimension& dimension, const std::byte* records, std::size_t record_size,
            std::size_t count, std::byte* to);

/// Writes `count` rows of a column of dimension.type() into records that start out as zeros. A
/// value that does not fit is a DataError that names the column and the row.
void pack(const Dimension& dimension, const Column& column, std::size_t first_row,
          std::size_t count, std::byte* records, std::size_t record_size);

}  // namespace cloudcut::las
