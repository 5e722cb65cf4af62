#include <cloudcut/core/names.hpp>
#include <cloudcut/io/cloud/ply_header.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace cloudcut::cloud {
namespace {

/// In the order of Type. Readers also know each type by our name for it.
constexpr std::array<std::string_view, 10> kTypeNames = {
    "char", "uchar", "short", "ushort", "int", "uint", "int64", "uint64", "float", "double"};
/// In the order of Storage.
constexpr std::array<std::string_view, 3> kPlyStorageNames = {"binary_little_endian", "ascii",
                                                              "binary_big_endian"};

using Words = std::vector<std::string_view>;

Type parse_type(std::string_view word, const Location& location) {
  for (std::size_t i = 0; i < kTypeNames.size(); ++i) {
    const auto type = static_cast<Type>(i);
    if (word == kTypeNames[i] || word == name_of(type)) return type;
  }
  throw DataError(location, fmt::format("{} is no PLY type", shown_word(word)));
}

Storage parse_format(const Words& words, const Location& location) {
  const auto* found = std::ranges::find(kPlyStorageNames, words.empty() ? "" : words[0]);
  if (found == kPlyStorageNames.end()) {
    throw DataError(location,
                    "the format must be ascii, binary_little_endian or binary_big_endian");
  }
  return static_cast<Storage>(found - kPlyStorageNames.begin());
}

Element parse_element(const Words& words, const Location& location) {
  if (words.size() != 2) throw DataError(location, "an element needs a name and a count");
  return {to_valid_utf8(words[0]), parse_count(words[1], kMaxRows, "rows", location)};
}

Property parse_property(const Words& words, const Location& location) {
  const bool is_list = !words.empty() && words[0] == "list";
  const std::size_t types = is_list ? 3 : 1;
  if (words.size() <= types) throw DataError(location, "a property needs a type and a name");
  // Some programs write a name with spaces as it is.
  const std::string_view name(words[types].data(), words.back().data() + words.back().size());
  Property property{to_valid_utf8(name), parse_type(words[types - 1], location)};
  if (is_list) property.length_type = parse_type(words[1], location);
  if (is_list && !is_integer(*property.length_type)) {
    throw DataError(location, "a list's length must be an integer");
  }
  return property;
}

void parse_comment(std::string line, PlyHeader& header, const Location& location) {
  // A kept comment is written again, so it is parsed as it will then be read.
  std::ranges::replace_if(
      line, [](char c) { return c == '\r' || c == '\n'; }, ' ');
  line.erase(line.find_last_not_of(' ') + 1);
  const Words words = words_of(line);
  const bool is_extent = words.size() == 3 && words[0] == "obj_info";
  std::string_view text = line;
  take_word(text);
  if (is_extent && words[1] == "num_rows") {
    header.height = parse_count(words[2], kMaxRows, "rows", location);
  } else if (is_extent && words[1] == "num_cols") {
    header.width = parse_count(words[2], kMaxRows, "columns", location);
  } else if (!header.remarks.read(text, location)) {
    header.comments.push_back(line.substr(words[0].data() - line.data()));
  }
}

}  // namespace

PlyHeader parse_ply_header(Lines& lines, const Monitor& monitor) {
  if (std::string_view first = lines.next().value_or("");
      !equal_ignoring_case(take_word(first), "ply")) {
    throw DataError({"", "line 1"}, "it does not start with 'ply', as a PLY file does");
  }
  PlyHeader header;
  std::optional<Storage> storage;
  std::optional<std::string> unknown;
  for (std::size_t declarations = 0;;) {
    const std::optional<std::string_view> line = lines.next();
    if (!line) reject_endless_header(lines, "end_header");
    const Location location = lines.location();
    std::string_view rest = *line;
    const std::string_view keyword = take_word(rest);
    // LSD-SLAM writes it as two words.
    if (keyword == "end_header" || (keyword == "end" && words_of(rest) == Words{"header"})) break;
    if (keyword == "comment" || keyword == "obj_info") {
      parse_comment(std::string(*line), header, location);
      continue;
    }
    require_within(++declarations, kMaxColumns, "declarations", location);
    if (keyword == "format") {
      if (storage) throw DataError(location, "the header gives its format twice");
      storage = parse_format(words_of(rest), location);
    } else if (keyword == "element") {
      header.elements.push_back(parse_element(words_of(rest), location));
    } else if (keyword == "property") {
      if (header.elements.empty()) throw DataError(location, "a property comes before any element");
      header.elements.back().properties.push_back(parse_property(words_of(rest), location));
    } else if (!unknown) {
      unknown = fmt::format("{} on {}", shown_word(keyword), location.place);
    }
  }
  if (!storage) throw DataError({"", "the header"}, "it has no format line");
  header.storage = *storage;
  for (const Element& element : header.elements) {
    if (element.rows == 0 || !element.properties.empty()) continue;
    throw DataError({"", "the header"}, fmt::format("the element {} has rows but no properties",
                                                    shown_word(element.name)));
  }
  if (unknown) monitor.warn(fmt::format("{} is no PLY keyword, and is ignored", *unknown));
  return header;
}

std::string format_ply_header(const PlyHeader& header) {
  const auto name = [](Type type) { return kTypeNames[static_cast<std::size_t>(type)]; };
  std::string text =
      fmt::format("ply\nformat {} 1.0\n{}", kPlyStorageNames.at(static_cast<int>(header.storage)),
                  header.remarks.lines("comment"));
  for (const std::string& comment : header.comments) text += comment + '\n';
  if (header.height > 0) {
    text +=
        fmt::format("obj_info num_cols {}\nobj_info num_rows {}\n", header.width, header.height);
  }
  for (const Element& element : header.elements) {
    text += fmt::format("element {} {}\n", element.name, element.rows);
    for (const Property& property : element.properties) {
      text += fmt::format(
          "property {}{} {}\n",
          property.length_type ? fmt::format("list {} ", name(*property.length_type)) : "",
          name(property.type), property.name);
    }
  }
  return text + "end_header\n";
}

}  // namespace cloudcut::cloud
