#include <cloudcut/core/names.hpp>
#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/common/columns.hpp>
#include <cloudcut/io/limits.hpp>

#include <algorithm>

namespace cloudcut::cloud {

std::byte* Property::allocate(std::size_t rows) {
  const BlankColumn blank(type, rows, width);
  values = blank.column;
  return blank.bytes.data();
}

std::size_t Element::row_bytes() const {
  std::size_t bytes = 0;
  for (const Property& property : properties) bytes += property.row_bytes();
  return bytes;
}

const Property* Element::find(std::string_view property) const {
  const auto found = std::ranges::find_if(
      properties, [&](const Property& other) { return equal_ignoring_case(other.name, property); });
  return found == properties.end() ? nullptr : &*found;
}

Property property_of(std::string name, Column values) {
  return {std::move(name), values.type(), values.width(), std::nullopt, std::move(values)};
}

void join(std::span<const ParsedValues> runs, Property& property) {
  std::size_t bytes = 0;
  for (const ParsedValues& run : runs) bytes += run.bytes.size();
  if (property.length_type) {
    require_within(bytes / property.row_bytes(), kNoIndex,
                   "values in the lists of " + property.name);
    property.starts = {0};
    for (const ParsedValues& run : runs) {
      for (const Index length : run.lengths) {
        property.starts.push_back(property.starts.back() + length);
      }
    }
  }
  std::byte* next = property.allocate(bytes / property.row_bytes());
  for (const ParsedValues& run : runs) next = std::ranges::copy(run.bytes, next).out;
}

}  // namespace cloudcut::cloud
