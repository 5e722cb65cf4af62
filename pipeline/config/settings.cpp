#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/settings.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut {
namespace {

template <class T>
std::optional<T> held(const Value& value) {
  return value.is<T>() ? std::optional(value.as<T>()) : std::nullopt;
}

void require_declared(std::string_view type, std::span<const Option> options,
                      const Argument& argument) {
  std::vector<std::string> names;
  for (const Option& option : options) {
    if (option.name == argument.name) return;
    names.push_back(option.name);
  }
  names.insert(names.end(), {"id", "input"});
  // YAML reads `k:8`, `k=8` and the 5 of `{strength: 0,5}` as keys with no value.
  const std::string advice =
      argument.items.empty()
          ? "write an option as `name: value`, with a space after the colon and a point in decimals"
          : suggest(argument.name, names);
  throw ConfigError(argument.location,
                    fmt::format("{} has no option `{}`; {}", type, argument.name, advice));
}

}  // namespace

Settings::Settings(std::string_view type, std::span<const Option> options,
                   std::span<const Argument> arguments, Location location)
    : arguments_(arguments.begin(), arguments.end()), location_(std::move(location)) {
  for (const Argument& argument : arguments) require_declared(type, options, argument);

  for (const Option& option : options) {
    const auto given = std::ranges::find(arguments, option.name, &Argument::name);
    Value value = parse_option(option, given != arguments.end() ? *given : Argument{});
    if (option.required && value.is_null()) {
      reject(option.name,
             fmt::format("{} needs `{}`: {}", type, option.name, accepted_values(option)));
    }
    if (option.kind == Kind::choice && !value.is_null()) {
      const auto word = std::ranges::find(option.words, value.as<std::string>());
      choices_.set(option.name, word - option.words.begin());
    }
    values_.set(option.name, std::move(value));
  }
}

bool Settings::is_given(std::string_view name) const {
  const auto given = std::ranges::find(arguments_, name, &Argument::name);
  return given != arguments_.end() && !given->items.empty() && !given->items[0].empty();
}

std::optional<std::int64_t> Settings::optional_integer(std::string_view name) const {
  return held<std::int64_t>(values_.at(name));
}

std::optional<double> Settings::optional_number(std::string_view name) const {
  return held<double>(values_.at(name));
}

std::string Settings::text(std::string_view name) const {
  return held<std::string>(values_.at(name)).value_or("");
}

std::vector<std::string> Settings::texts(std::string_view name) const {
  return has(name) ? values_.at(name).as<std::vector<std::string>>() : std::vector<std::string>();
}

std::vector<double> Settings::numbers(std::string_view name) const {
  return has(name) ? values_.at(name).as<std::vector<double>>() : std::vector<double>();
}

void Settings::reject(std::string_view name, const std::string& cause) const {
  const auto given = std::ranges::find(arguments_, name, &Argument::name);
  throw ConfigError(given != arguments_.end() ? given->location : location_, cause);
}

}  // namespace cloudcut
