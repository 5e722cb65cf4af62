// The `vars` of a pipeline file. `${name}` stands for one, and `$${` for a literal `${`.

#pragma once

#include <cloudcut/pipeline/config/option.hpp>

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

class Variables {
 public:
  /// The value is taken as it is. Of two definitions, the first holds.
  void define(const Argument& variable);

  /// A text that is nothing but a list's `${name}` becomes that list. An undefined var, or a
  /// result past the limits of yaml.hpp, is a ConfigError.
  Argument expand(const Argument& argument);

  bool is_used(const std::string& name) const { return used_.contains(name); }

 private:
  const Argument& look_up(std::string_view name, const Location& location);
  std::string expand_text(std::string_view text, const Location& location);

  std::map<std::string, Argument, std::less<>> variables_;
  std::set<std::string> used_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
};

/// The text that expands to this one.
std::string escape_variables(std::string_view text);

}  // namespace cloudcut
