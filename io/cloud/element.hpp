// The table that both formats store: PLY has several elements, and PCD has one.

#pragma once

#include <cloudcut/core/column.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cloudcut::cloud {

/// A header gives its name and layout, and a body fills in the rest.
struct Property {
  std::string name;
  Type type;
  std::size_t width = 1;
  /// Set for a list: the type of the length that comes before each row's values.
  std::optional<Type> length_type{};
  Column values{Buffer<std::uint8_t>()};
  /// Where rows differ in length, row i has the values from starts[i] up to starts[i + 1].
  Buffer<Index> starts{};

  std::size_t row_bytes() const { return width * size_of(type); }
  /// Makes `values` a column of `rows` rows, and returns its bytes for the caller to fill.
  std::byte* allocate(std::size_t rows);
};

struct Element {
  std::string name;
  std::size_t rows = 0;
  std::vector<Property> properties{};

  /// Of a row without lists.
  std::size_t row_bytes() const;
  /// Null if there is no such property, in any case.
  const Property* find(std::string_view property) const;
};

Property property_of(std::string name, Column values);

/// A run of rows of one property, as a parser collects them.
struct ParsedValues {
  std::vector<std::byte> bytes;
  std::vector<Index> lengths;  ///< of each row, for a list
};

/// Gives a property its values.
void join(std::span<const ParsedValues> runs, Property& property);

}  // namespace cloudcut::cloud
