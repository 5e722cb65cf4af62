// YAML as a small tree that remembers its lines, read within fixed limits.

#pragma once

#include <cloudcut/core/error.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

inline constexpr std::size_t kMaxYamlBytes = std::size_t{1} << 20;
inline constexpr std::size_t kMaxYamlDepth = 32;
/// These two count every copy that an alias or a var makes.
inline constexpr std::size_t kMaxYamlValues = 100'000;
inline constexpr std::size_t kMaxExpandedBytes = std::size_t{16} << 20;

struct YamlNode {
  enum class Shape { null, scalar, list, map };

  Shape shape = Shape::null;
  int line = 1;
  std::string text{};
  /// A list's items, or a map's values.
  std::vector<YamlNode> items{};
  /// For a value in a map, whose `line` is then that of the key.
  std::string key{};
};

Location line_of(const std::string& file, int line);

/// One document of UTF-8 text, with aliases and `<<` expanded. Bad syntax, a key given twice, or
/// anything past a limit is a ConfigError that names `file` and the line.
YamlNode parse_yaml(std::string_view text, const std::string& file);

/// A scalar that reads back as this very text.
std::string yaml_scalar(std::string_view text);

}  // namespace cloudcut
