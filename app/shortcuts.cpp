#include "shortcuts.hpp"

#include <cloudcut/stages/registry.hpp>

#include <algorithm>

namespace cloudcut::app {

std::span<const Shortcut> shortcuts() {
  static const Shortcut table[] = {
      {"denoise",
       "Denoise a column by total variation on the graph of nearest neighbours",
       {"read", "knn", "denoise", "write"}},
      {"smooth",
       "Smooth a classification, from its labels or its class scores",
       {"read", "knn", "smooth", "write"}},
      {"convert", "Write a file in another format", {"read", "write"}},
      {"info", "Show a file's rows, columns, ranges and coordinate system", {"read"}},
  };
  return table;
}

std::vector<Flag> flags_of(const Shortcut& shortcut) {
  std::vector<std::string> types = shortcut.stages;
  std::stable_partition(types.begin(), types.end(),
                        [&](const auto& type) { return type == shortcut.name; });

  std::vector<Flag> flags;
  for (const std::string& type : types) {
    const Stage& stage = find_stage(all_stages(), type);
    for (const Option& option : stage.options) {
      std::string name = "--" + option.name;
      std::ranges::replace(name, '_', '-');
      if (option.name == "path") {
        name = option.kind == Kind::output_path ? "OUT" : "IN";
      } else if (std::ranges::find(flags, name, &Flag::name) != flags.end()) {
        name.insert(2, (type == "write" ? "output" : type) + '-');
      }
      flags.push_back({name, &stage, &option});
    }
  }
  return flags;
}

Config config_of(const Shortcut& shortcut, std::span<const Flag> flags) {
  Config config;
  for (const std::string& type : shortcut.stages) {
    StageConfig stage{type, type};
    for (const Flag& flag : flags) {
      if (flag.stage->type != type || !flag.value) continue;
      const Location location{flag.name.starts_with("--") ? flag.name : ""};
      stage.arguments.push_back({flag.option->name, {*flag.value}, false, location});
    }
    config.stages.push_back(std::move(stage));
  }
  return config;
}

}  // namespace cloudcut::app
