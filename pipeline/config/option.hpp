// A stage declares each option once. Parsing, `cloudcut stages`, the flags of the shortcuts and the
// reference page all follow from that declaration.

#pragma once

#include <cloudcut/core/error.hpp>
#include <cloudcut/pipeline/config/value.hpp>

#include <limits>
#include <string>
#include <vector>

namespace cloudcut {

/// What an option holds, and the accessor of Settings that reads it.
enum class Kind {
  flag,         ///< flag()
  integer,      ///< integer(); may also be one of `words`
  number,       ///< number(); may also be one of `words`
  choice,       ///< text(): one of `words`
  text,         ///< text()
  column,       ///< text(): a column's name
  names,        ///< texts(): a list, or one text with commas between the names
  numbers,      ///< numbers(): likewise
  input_path,   ///< text(): a file that must exist
  input_paths,  ///< texts(): files and globs; the stage is given the files that they match
  output_path   ///< text(): a file that the stage writes
};

/// The numbers that an option accepts. They are always finite.
struct Range {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool excludes_low = false;
};

constexpr Range at_least(double low) { return {.low = low}; }
constexpr Range above(double low) { return {.low = low, .excludes_low = true}; }
constexpr Range between(double low, double high) { return {.low = low, .high = high}; }

struct Option {
  std::string name;
  Kind kind;
  /// Whole sentences. For an option with no fallback, they say what leaving it out means.
  std::string help;
  /// The default, as a user would type it. A flag's is false; any other option may have none.
  std::string fallback{};
  bool required = false;
  /// The choices, or the words that may stand for a number, such as "auto".
  std::vector<std::string> words{};
  Range range{};
  std::string unit{};
  /// For an option that a released stage gains. Left at its default, it does not make the work of
  /// earlier releases stale.
  bool is_added = false;
  /// Likewise for a default that a release spelled otherwise: that spelling.
  std::string released_fallback{};
};

/// An option as a user gave it, before it is checked.
struct Argument {
  std::string name;
  /// No items, or one empty text, leaves the option at its default.
  std::vector<std::string> items;
  bool is_list = false;
  Location location{};
};

/// The checked value of an option, or null. A wrong one is a ConfigError at the argument's place.
Value parse_option(const Option& option, const Argument& argument);

/// What the option accepts, such as "an integer from 1 to 1024".
std::string accepted_values(const Option& option);

}  // namespace cloudcut
