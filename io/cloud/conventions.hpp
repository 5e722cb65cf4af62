// How a frame's columns differ from the properties that PCD and PLY files customarily have.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/options.hpp>

#include <array>

namespace cloudcut::cloud {

/// A tenth of a millimetre, where the unit is the metre.
inline constexpr double kNegligibleError = 1e-4;

inline constexpr std::array<std::string_view, 3> kAxes = {"x", "y", "z"};
inline constexpr std::array<std::string_view, 4> kColours = {"red", "green", "blue", "alpha"};

/// The column of the fourth byte of a packed `rgb`, where that differs between points.
inline constexpr std::string_view kTopByteColumn = "rgb_top_byte";

enum class Dialect { pcd, ply };

/// The fourth byte of a packed `rgb` is no colour, but PCL keeps an opacity there and others a
/// flag.
struct TopByte {
  /// Of the field.
  Type type = Type::float32;
  /// That of the first point.
  std::optional<std::uint8_t> value{};
  bool varies = false;

  /// Takes in the byte at `offset` of each record.
  void add(std::span<const std::byte> records, std::size_t record_size, std::size_t offset);
  bool says_something() const { return varies || value.value_or(0) != 0; }
};

/// What the readers of both formats keep.
struct CloudHeader : FormatHeader {
  Dialect dialect = Dialect::pcd;
  TopByte top_byte;
};

/// A PCD file's sensor position and orientation, as it spells them.
struct Viewpoint : CloudHeader {
  std::string words;

  /// Whether it is at the origin and not turned.
  bool is_default() const;
};

bool is_coordinate(std::string_view name);
bool is_packed_colour(const Property& property);
/// The `rgb` that to_frame unpacks. Null if there is none.
const Property* packed_rgb(const Element& element);

/// The columns of an element whose rows all have the same length, with packed colours unpacked.
Frame to_frame(const Element& element);

/// The frame as the format can hold it, with a warning of whatever is lost.
Element to_element(const Frame& frame, Dialect dialect, const WriteOptions& options);

/// For PLY, which has no 64-bit integers.
Column without_int64(const std::string& name, const Column& column, const Monitor& monitor);

/// The bytes of the colour columns in one uint32 a row, as 0xAARRGGBB. A column that is missing
/// gives `absent`.
Column pack_colours(const Frame& frame, std::uint8_t absent);

/// Subtracts `shift` from x, y and z and gives them `type`, with a warning if that moves a point.
Frame with_coordinates(Frame frame, std::optional<Type> type, std::span<const double> shift,
                       const Monitor& monitor);
/// Adds `shift`, if there is one, to x, y and z.
void undo_shift(Frame& frame, std::span<const double> shift);

}  // namespace cloudcut::cloud
