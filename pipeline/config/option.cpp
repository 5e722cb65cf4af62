#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/option.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>

namespace cloudcut {
namespace {

template <class T>
std::optional<T> parse_whole(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

std::optional<double> parse_number(std::string_view text, const Range& range) {
  const std::optional<double> number = parse_whole<double>(text);
  if (!number || !std::isfinite(*number) || *number < range.low || *number > range.high ||
      (range.excludes_low && *number == range.low)) {
    return std::nullopt;
  }
  return number;
}

/// Also takes 1e6 and 8.0, as long as a double holds them exactly.
std::optional<std::int64_t> parse_integer(std::string_view text, const Range& range) {
  const std::optional<double> number = parse_number(text, range);
  if (!number) return std::nullopt;
  if (const auto integer = parse_whole<std::int64_t>(text)) return integer;
  if (*number != std::trunc(*number) || std::abs(*number) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*number);
}

std::optional<bool> parse_flag(std::string_view text) {
  const std::string word = lowercase(text);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  return std::nullopt;
}

std::vector<std::string> split_at_commas(std::string_view text) {
  std::vector<std::string> items;
  for (std::size_t begin = 0; begin <= text.size();) {
    const std::size_t end = std::min(text.find(',', begin), text.size());
    std::string_view item = text.substr(begin, end - begin);
    while (item.starts_with(' ')) item.remove_prefix(1);
    while (item.ends_with(' ')) item.remove_suffix(1);
    items.emplace_back(item);
    begin = end + 1;
  }
  return items;
}

std::string range_text(const Range& range) {
  const bool has_low = std::isfinite(range.low);
  const bool has_high = std::isfinite(range.high);
  if (has_low && has_high) {
    return range.excludes_low ? fmt::format(" above {} and up to {}", range.low, range.high)
                              : fmt::format(" from {} to {}", range.low, range.high);
  }
  if (has_low) return fmt::format(" {} {}", range.excludes_low ? "above" : "from", range.low);
  return has_high ? fmt::format(" up to {}", range.high) : "";
}

[[noreturn]] void throw_wrong(const Option& option, const Argument& argument,
                              std::string_view found, std::string_view advice = {}) {
  throw ConfigError(argument.location, fmt::format("`{}` takes {}, not {}{}", option.name,
                                                   accepted_values(option), found, advice));
}

Value parse_list(const Option& option, const Argument& argument) {
  const bool splits = !argument.is_list && option.kind != Kind::input_paths;
  std::vector<std::string> items = splits ? split_at_commas(argument.items[0]) : argument.items;
  if (std::ranges::any_of(items, &std::string::empty)) {
    throw_wrong(option, argument, "a list with an empty item");
  }
  if (option.kind != Kind::numbers) return items;

  std::vector<double> numbers;
  for (const std::string& item : items) {
    const std::optional<double> number = parse_number(item, option.range);
    if (!number) throw_wrong(option, argument, fmt::format("'{}'", item));
    numbers.push_back(*number);
  }
  return numbers;
}

Value parse_scalar(const Option& option, const Argument& argument) {
  const std::string& text = argument.items[0];
  for (const std::string& word : option.words) {
    if (equal_ignoring_case(word, text)) return word;
  }
  if (option.kind == Kind::flag) {
    if (const auto flag = parse_flag(text)) return *flag;
  } else if (option.kind == Kind::integer) {
    if (const auto integer = parse_integer(text, option.range)) return *integer;
  } else if (option.kind == Kind::number) {
    if (const auto number = parse_number(text, option.range)) return *number;
  } else if (option.kind != Kind::choice) {
    return text;
  }
  const std::string nearest = suggest(text, option.words);
  throw_wrong(option, argument, fmt::format("'{}'", text),
              nearest.ends_with('?') ? "; " + nearest : "");
}

}  // namespace

Value parse_option(const Option& option, const Argument& argument) {
  if (argument.items.empty() || (!argument.is_list && argument.items[0].empty())) {
    if (!option.fallback.empty()) return parse_option(option, {option.name, {option.fallback}});
    return option.kind == Kind::flag ? Value(false) : Value();
  }
  if (option.kind == Kind::names || option.kind == Kind::numbers ||
      option.kind == Kind::input_paths) {
    return parse_list(option, argument);
  }
  if (argument.is_list) throw_wrong(option, argument, "a list");
  return parse_scalar(option, argument);
}

std::string accepted_values(const Option& option) {
  const std::string words = fmt::to_string(fmt::join(option.words, ", "));
  const std::string bounds = range_text(option.range) + (words.empty() ? "" : ", or " + words);
  // clang-format off
  switch (option.kind) {
    case Kind::flag: return "true or false";
    case Kind::integer: return "an integer" + bounds;
    case Kind::number: return "a number" + bounds;
    case Kind::choice: return "one of " + words;
    case Kind::text: return "text";
    case Kind::column: return "a column name";
    case Kind::names: return "a list of names";
    case Kind::numbers: return "a list of numbers" + bounds;
    case Kind::input_paths: return "a path, a glob or a list of them";
    case Kind::input_path:
    case Kind::output_path: break;
  }
  // clang-format on
  return "a path";
}

}  // namespace cloudcut
