#include <cloudcut/core/names.hpp>
#include <cloudcut/stages/common/columns.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cloudcut {

Option position_option() {
  return {.name = "position",
          .kind = Kind::names,
          .help = "The columns that place a row. By default x, y and, if there is one, z."};
}

std::vector<std::string> position_names(const Settings& settings, const Frame& frame) {
  return settings.has("position") ? settings.texts("position") : axes_in(frame);
}

std::vector<std::string> axes_in(const Frame& frame) {
  if (frame.find("z") != nullptr) return {"x", "y", "z"};
  return {"x", "y"};
}

Location place_of(const Frame& frame, const std::string& column, std::optional<std::size_t> row) {
  return {frame.metadata().path,
          fmt::format("column '{}'{}", column, row ? fmt::format(", row {}", *row + 1) : "")};
}

DataError in_columns(const DataError& error, const Frame& frame,
                     std::span<const std::string> columns) {
  return {{frame.metadata().path,
           fmt::format("column '{}', {}", fmt::join(columns, "', '"), error.location().place)},
          error.cause()};
}

Column one_number_a_row(const Frame& frame, const std::string& name, std::string_view what) {
  if (name.empty()) return Column(Buffer<double>());
  Column numbers = frame.numbers({&name, 1});
  if (numbers.width() == 1) return numbers;
  throw DataError(place_of(frame, name),
                  fmt::format("{} are one number a row, not {}", what, numbers.width()));
}

double width_of(const Frame& pattern, std::span<const std::string> names) {
  double width = 0;
  for (const std::string& name : names) {
    width += pattern.find(name) != nullptr ? static_cast<double>(pattern.at(name).width()) : 1;
  }
  return width;
}

Layer values_layer(std::span<const std::string> names) {
  const std::vector<std::string> colours = {"red", "green", "blue"};
  if (names.size() >= 3 && std::ranges::equal(names.first(3), colours, equal_ignoring_case)) {
    return {"colour", Meaning::colours, colours};
  }
  return {names[0], Meaning::values, {names[0]}};
}

Layer labels_layer(const std::string& name, Decoding decoding) {
  return {name, Meaning::labels, {name}, decoding};
}

}  // namespace cloudcut
