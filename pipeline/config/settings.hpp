#pragma once

#include <cloudcut/pipeline/config/option.hpp>

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

/// The checked options of one stage, with every default filled in.
class Settings {
 public:
  Settings() = default;
  /// An unknown, wrong or missing option is a ConfigError. `type` and `location` are the stage's.
  Settings(std::string_view type, std::span<const Option> options,
           std::span<const Argument> arguments, Location location = {});

  /// False for an option that was left out and has no default.
  bool has(std::string_view name) const { return !values_.at(name).is_null(); }
  /// Whether the user gave the option a value, be it the default.
  bool is_given(std::string_view name) const;

  bool flag(std::string_view name) const { return values_.at(name).as<bool>(); }
  std::int64_t integer(std::string_view name) const { return values_.at(name).as<std::int64_t>(); }
  double number(std::string_view name) const { return values_.at(name).as<double>(); }
  /// Nothing if the option was left out, or is a word such as "auto".
  std::optional<std::int64_t> optional_integer(std::string_view name) const;
  std::optional<double> optional_number(std::string_view name) const;

  /// These three are empty if the option was left out. text() also gives a number's word.
  std::string text(std::string_view name) const;
  std::vector<std::string> texts(std::string_view name) const;
  std::vector<double> numbers(std::string_view name) const;

  /// The position of a choice among its declared words, as an enum that lists them in that order.
  template <class Enum>
  Enum choice(std::string_view name) const {
    return static_cast<Enum>(choices_.at(name).as<std::int64_t>());
  }

  /// Throws a ConfigError at the place where the option was given, or else at the stage's.
  [[noreturn]] void reject(std::string_view name, const std::string& cause) const;

  const Values& values() const { return values_; }
  /// For the planner, which puts files in the place of globs and of `{name}`, and for a stage's
  /// `settle` and `connect`. A name that is no option's is kept for values() alone.
  void replace(std::string_view name, Value value) { values_.set(name, std::move(value)); }

 private:
  Values values_;
  Values choices_;
  std::vector<Argument> arguments_;
  Location location_;
};

}  // namespace cloudcut
