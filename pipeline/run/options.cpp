#include <cloudcut/core/error.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/run/options.hpp>

#include <fmt/core.h>

#include <charconv>
#include <cmath>

namespace cloudcut {
namespace {

constexpr double kLeastMemory = 64 << 20;

/// Takes a number off the front of `text`.
template <class T>
bool take_number(std::string_view& text, T& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  text.remove_prefix(end - text.data());
  return error == std::errc();
}

}  // namespace

std::uint64_t parse_memory(std::string_view text) {
  const std::string folded = lowercase(text);
  std::string_view rest = folded;
  double bytes = 0;
  const bool is_number = take_number(rest, bytes);
  if (rest.starts_with(' ')) rest.remove_prefix(1);
  if (const std::size_t power = std::string_view("kmgt").find(rest.empty() ? ' ' : rest[0]);
      power != std::string_view::npos) {
    bytes = std::ldexp(bytes, 10 * static_cast<int>(power + 1));
    rest.remove_prefix(rest.substr(1) == "ib" ? 2 : 1);
  }
  if (!is_number || !(rest.empty() || rest == "b") || !(bytes >= kLeastMemory && bytes < 0x1p60)) {
    throw ConfigError(
        fmt::format("the memory is a size from 64M up, such as 512M or 2G, not '{}'", text));
  }
  return static_cast<std::uint64_t>(bytes);
}

Shard parse_shard(std::string_view text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  std::string_view index = text.substr(0, slash);
  std::string_view count = text.substr(std::min(slash + 1, text.size()));
  Shard shard;
  if (!take_number(index, shard.index) || !take_number(count, shard.count) || !index.empty() ||
      !count.empty() || shard.index < 1 || shard.index > shard.count) {
    throw ConfigError(
        fmt::format("a shard is I/N with I from 1 to N, such as 2/8, not '{}'", text));
  }
  return shard;
}

}  // namespace cloudcut
