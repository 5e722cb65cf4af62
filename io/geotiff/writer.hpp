// Writes a tiled, compressed GeoTIFF a tile at a time, through libtiff.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/type.hpp>

#include <array>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace cloudcut::geotiff {

inline constexpr std::size_t kTileSide = 256;

/// North is up, and cells are square.
struct Description {
  std::size_t width = 1;
  std::size_t height = 1;
  /// The outer corner of the first cell.
  double west = 0;
  double north = 0;
  double cell = 1;
  /// As Metadata::crs.
  std::string crs{};

  /// A name for each.
  std::vector<std::string> bands{};
  Type type = Type::float32;
  double no_data = 0;
  /// The three bands are red, green and blue.
  bool is_colour = false;
  /// For one band of uint8: none, or a colour for each of the 256 values.
  std::vector<std::array<std::uint8_t, 3>> palette{};
  /// What the values 0, 1, ... of the first band stand for, if they are codes.
  std::vector<std::string> labels{};

  std::size_t tiles_across() const { return (width + kTileSide - 1) / kTileSide; }
  std::size_t tiles_down() const { return (height + kTileSide - 1) / kTileSide; }
};

/// The file appears whole, on commit(), or not at all.
class Writer {
 public:
  /// It is a BigTIFF if `tiles`, the most that will be written, could pass 4 GB.
  Writer(const std::string& path, const Description& description, std::size_t tiles,
         const Monitor& monitor);
  ~Writer();

  /// Tiles count row by row, and come in that order. `values` has the bands of each cell, row by
  /// row. They fit the type, or are NaN for no data.
  void write(std::size_t tile, std::span<const double> values);
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cloudcut::geotiff
