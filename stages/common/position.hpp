// The option `position` of the stages that work on places but build no graph.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut {

inline Option position_option() {
  return {.name = "position",
          .kind = Kind::names,
          .help = "The columns that place a row. By default x, y and, if there is one, z."};
}

inline std::vector<std::string> position_names(const Settings& settings, const Frame& frame) {
  if (settings.has("position")) return settings.texts("position");
  if (frame.find("z") != nullptr) return {"x", "y", "z"};
  return {"x", "y"};
}

}  // namespace cloudcut
