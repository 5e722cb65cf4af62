#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/header.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/common/strings.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace cloudcut::cloud {
namespace {

/// Where each of kColours lies in a packed colour.
constexpr std::array<std::size_t, 4> kColourBytes = {2, 1, 0, 3};

/// What each dialect calls the normal.
constexpr std::string_view kNormals[2][3] = {{"normal_x", "normal_y", "normal_z"},
                                             {"nx", "ny", "nz"}};

bool within(const Column& column, double low, double high) {
  return column.visit([&](auto values) {
    return std::ranges::all_of(values, [&](double value) { return value >= low && value <= high; });
  });
}

/// Whether a colour column is 8-bit. A uint16 one is taken at its word, as from LAS.
bool is_byte(const Column* column) {
  return column != nullptr && column->width() == 1 && is_integer(column->type()) &&
         column->type() != Type::uint16 && within(*column, 0, 255);
}

Column as_numbers(const std::string& name, const Column& column, const Monitor& monitor) {
  if (column.type() != Type::text) return column;
  monitor.warn(fmt::format("the format holds no text, so '{}' is written as numbers from 0", name));
  return codes_of(column);
}

/// Other programs know the normal only by their own format's names for it.
void rename_normals(Element& element, Dialect dialect, const Monitor& monitor) {
  const auto& ours = kNormals[static_cast<int>(dialect)];
  const auto& theirs = kNormals[1 - static_cast<int>(dialect)];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (!element.find(theirs[axis]) || element.find(ours[axis])) return;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    element.properties[element.find(theirs[axis]) - element.properties.data()].name = ours[axis];
  }
  monitor.note(fmt::format("wrote {} as {}", listed(theirs), listed(ours)));
}

/// A name is one word, and must not be read back as padding or as a packed colour.
void make_names_valid(Element& element, const Property* packed, const Monitor& monitor) {
  std::unordered_set<std::string> taken;
  for (const Property& property : element.properties) taken.insert(property.name);
  const bool unpacks = !element.find("red") && !element.find("green") && !element.find("blue");
  for (Property& property : element.properties) {
    std::string name = property.name;
    std::ranges::replace_if(
        name, [](unsigned char c) { return c <= ' '; }, '_');
    const bool reserved = name.empty() || name == "_" ||
                          (unpacks && is_packed_colour(property) && &property != packed);
    if (name == property.name && !reserved) continue;
    while (name.size() < 2 || !taken.insert(name).second) name += '_';
    monitor.warn(
        fmt::format("the format cannot have the name '{}', so it is '{}'", property.name, name));
    property.name = name;
  }
}

/// The fourth byte of `rgb` in each row, if the frame came with one that the format should get
/// back.
std::optional<Column> top_bytes(const Frame& frame, const CloudHeader* source, Dialect dialect) {
  // PLY has its colours apart, unless it came packed.
  const bool came_packed = source != nullptr && source->top_byte.says_something();
  if (dialect == Dialect::ply && !(came_packed && source->dialect == Dialect::ply)) {
    return std::nullopt;
  }
  if (const Column* column = frame.find(kTopByteColumn); is_byte(column)) return *column;
  if (!came_packed || source->top_byte.varies) return std::nullopt;
  return Column(Buffer<std::uint8_t>(frame.rows(), *source->top_byte.value));
}

Property packed_property(Frame frame, const std::optional<Column>& top, Type type,
                         Storage storage) {
  if (!top && is_byte(frame.find("alpha"))) return property_of("rgba", pack_colours(frame, 0));
  frame.remove("alpha");
  if (top) frame.set("alpha", *top);
  const Column packed = pack_colours(frame, 0);
  // As text, a float32 would lose the bits that make it a NaN.
  if (storage == Storage::ascii) return property_of("rgb", packed);
  return property_of("rgb", field_of(packed.bytes(), 4, 0, type));
}

Column shifted(const Column& column, double shift) {
  const Column wide = column.as(Type::float64);
  const std::span values = wide.values<double>();
  Buffer<double> result(values.size());
  parallel_for(values.size(), [&](std::size_t i) { result[i] = values[i] + shift; });
  return Column(std::move(result), column.width());
}

}  // namespace

void TopByte::add(std::span<const std::byte> records, std::size_t record_size, std::size_t offset) {
  if (records.empty()) return;
  if (!value) value = std::to_integer<std::uint8_t>(records[offset]);
  const std::byte first{*value};
  const std::byte* bytes = records.data();
  const std::size_t size = records.size();
  std::size_t at = offset;
  while (at < size && bytes[at] == first) at += record_size;
  varies = varies || at < size;
}

bool Viewpoint::is_default() const {
  std::string_view rest = words;
  return std::ranges::all_of(std::array{0, 0, 0, 1, 0, 0, 0}, [&](double expected) {
    double value = NAN;
    return parse_all(take_word(rest), value) == std::errc() && value == expected;
  });
}

bool is_coordinate(std::string_view name) { return is_among(name, kAxes); }

bool is_packed_colour(const Property& property) {
  return (property.name == "rgb" || property.name == "rgba") && property.width == 1 &&
         size_of(property.type) == 4 && !property.length_type;
}

const Property* packed_rgb(const Element& element) {
  const Property* rgb = element.find("rgb");
  const auto is_there = [&](std::string_view name) { return element.find(name) != nullptr; };
  const bool is_unpacked = rgb != nullptr && is_packed_colour(*rgb) && !is_there("rgba") &&
                           !is_there(kTopByteColumn) &&
                           std::ranges::none_of(std::span(kColours).first(3), is_there);
  return is_unpacked ? rgb : nullptr;
}

Frame to_frame(const Element& element) {
  Frame frame(element.rows);
  for (const Property& property : element.properties) {
    if (property.name == "_") continue;
    const std::span channels = std::span(kColours).first(property.name == "rgb" ? 3 : 4);
    const auto is_taken = [&](auto name) { return element.find(name) || frame.find(name); };
    if (!is_packed_colour(property) || std::ranges::any_of(channels, is_taken)) {
      frame.add(property.name, property.values);
      continue;
    }
    for (std::size_t c = 0; c < channels.size(); ++c) {
      frame.add(std::string(channels[c]),
                field_of(property.values.bytes(), 4, kColourBytes[c], Type::uint8));
    }
  }
  return frame;
}

Element to_element(const Frame& frame, Dialect dialect, const WriteOptions& options) {
  if (frame.columns().empty()) throw DataError("there are no columns to write");
  const Monitor& monitor = options.monitor;
  const Frame placed = with_coordinates(frame, options.coordinates, options.shift, monitor);
  const auto* source = dynamic_cast<const CloudHeader*>(frame.metadata().header.get());
  const std::optional<Column> top = top_bytes(frame, source, dialect);
  // PCL declares `rgb` as a float32 of the same bits.
  const Type packed_type = top && source != nullptr ? source->top_byte.type : Type::float32;
  const bool packs = (dialect == Dialect::pcd || top) && !frame.find("rgb") &&
                     !frame.find("rgba") &&
                     std::ranges::all_of(std::span(kColours).first(3),
                                         [&](auto name) { return is_byte(frame.find(name)); });
  Element element{dialect == Dialect::ply ? "vertex" : "point", frame.rows()};
  for (const auto& [name, column] : placed.columns()) {
    // Other programs look for these in lower case.
    const std::string folded = lowercase(name);
    const bool is_known = placed.find(folded) == &column;
    const bool is_colour = is_known && is_among(name, kColours) && is_byte(&column);
    // The packed colour's fourth byte is `top` if there is one, and else alpha.
    const bool is_fourth = top ? is_known && folded == kTopByteColumn && is_byte(&column)
                               : is_colour && folded == "alpha";
    if (packs && (is_fourth || (is_colour && folded != "alpha"))) {
      if (folded == "red") {
        element.properties.push_back(packed_property(frame, top, packed_type, options.storage));
      }
      continue;
    }
    Column values = is_colour ? column.as(Type::uint8) : as_numbers(name, column, monitor);
    if (dialect == Dialect::ply) values = without_int64(name, values, monitor);
    element.properties.push_back(
        property_of(is_colour || (is_known && is_coordinate(name)) ? folded : name, values));
  }
  rename_normals(element, dialect, monitor);
  const Property* packed = element.find("rgb") ? element.find("rgb") : element.find("rgba");
  make_names_valid(element, packs ? packed : nullptr, monitor);
  return element;
}

Column without_int64(const std::string& name, const Column& column, const Monitor& monitor) {
  if (column.type() != Type::int64 && column.type() != Type::uint64) return column;
  if (within(column, -0x1p31, 0x1p31 - 1)) return column.as(Type::int32);
  if (!within(column, 1 - 0x1p53, 0x1p53 - 1)) {
    monitor.warn(fmt::format("PLY has no 64-bit integers, so '{}' is rounded to float64", name));
  }
  return column.as(Type::float64);
}

Column pack_colours(const Frame& frame, std::uint8_t absent) {
  const BlankColumn packed(Type::uint32, frame.rows());
  for (std::size_t c = 0; c < kColours.size(); ++c) {
    const Column* column = frame.find(kColours[c]);
    const std::optional<Column> channel =
        column ? std::optional(column->as(Type::uint8)) : std::nullopt;
    parallel_blocks(frame.rows(), [&](std::size_t begin, std::size_t end) {
      copy_strided(1, channel ? &channel->values<std::uint8_t>()[begin] : &absent, channel ? 1 : 0,
                   &packed.bytes[4 * begin + kColourBytes[c]], 4, end - begin);
    });
  }
  return packed.column;
}

Frame with_coordinates(Frame frame, std::optional<Type> type, std::span<const double> shift,
                       const Monitor& monitor) {
  if (!type && shift.empty()) return frame;
  double error = 0;
  std::array<double, 3> advice{};
  for (std::size_t axis = 0; axis < kAxes.size(); ++axis) {
    if (!frame.find(kAxes[axis])) continue;
    const double origin = shift.empty() ? 0 : shift[axis];
    const Column exact = shifted(frame.at(kAxes[axis]), -origin);
    frame.set(kAxes[axis], exact.as(type.value_or(Type::float64)));
    if (type != Type::float32) continue;
    for (const double value : exact.values<double>()) {
      const double moved = std::abs(static_cast<float>(value) - value);
      if (moved > error) error = moved;
      if (std::isfinite(value)) advice[axis] = 100 * std::round((value + origin) / 100) + 0.0;
    }
  }
  if (error > kNegligibleError) {
    monitor.warn(fmt::format(
        "float32 moves coordinates by up to {:.2g}{}", error,
        shift.empty() ? fmt::format("; a `shift` such as {:.0f},{:.0f},{:.0f} keeps more",
                                    advice[0], advice[1], advice[2])
                      : ""));
  }
  return frame;
}

void undo_shift(Frame& frame, std::span<const double> shift) {
  for (std::size_t axis = 0; axis < shift.size(); ++axis) {
    const Column* column = frame.find(kAxes[axis]);
    if (column != nullptr) frame.set(kAxes[axis], shifted(*column, shift[axis]));
  }
}

}  // namespace cloudcut::cloud
