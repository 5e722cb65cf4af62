#include "shortcuts.hpp"

#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/stages/registry.hpp>

#include <algorithm>
#include <filesystem>

namespace cloudcut::app {
namespace {

/// OUT is a folder if there is one of that name, or if IN is one and OUT has no extension.
void mark_output_folder(Config& config) {
  const auto path_of = [](StageConfig& stage) -> std::string& {
    return std::ranges::find(stage.arguments, "path", &Argument::name)->items[0];
  };
  if (config.stages.back().type != "write") return;
  std::string& output = path_of(config.stages.back());
  if (output.empty() || output.ends_with('/') || output.find("{name}") != std::string::npos) return;
  const bool has_extension = std::filesystem::path(output).has_extension();
  if (is_folder(output) || (is_folder(path_of(config.stages.front())) && !has_extension))
    output += '/';
}

}  // namespace

std::span<const Shortcut> shortcuts() {
  static const Shortcut table[] = {
      {"denoise",
       "Denoise a column by total variation on the graph of nearest neighbours",
       {"read", "knn", "denoise", "write"}},
      {"smooth",
       "Smooth a classification, from its labels or its class scores",
       {"read", "knn", "smooth", "write"}},
      {"cluster",
       "Spread the labels of a few rows over a table, or find clusters in it",
       {"read", "table_features", "knn", "cluster", "drop", "write"},
       {{"table_features", "labels", "--labels", true},
        {"table_features", "unknown", "--unknown", true},
        {"table_features", "output", "cluster_features", true},
        {"knn", "columns", "cluster_features", true},
        {"knn", "k", "10"},
        {"knn", "weights", "local_scaling"},
        {"drop", "columns", "cluster_features", true}}},
      {"segment",
       "Partition a cloud into superpoints, by its shape or by any columns",
       {"read", "knn", "segment", "write"}},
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
      const auto preset = std::ranges::find_if(shortcut.presets, [&](const Preset& other) {
        return other.stage == type && other.option == option.name;
      });
      const bool is_preset = preset != shortcut.presets.end();
      if (is_preset && preset->hidden) continue;
      std::string name = "--" + option.name;
      std::ranges::replace(name, '_', '-');
      if (option.name == "path") {
        name = option.kind == Kind::output_path ? "OUT" : "IN";
      } else if (std::ranges::find(flags, name, &Flag::name) != flags.end()) {
        name.insert(2, (type == "write" ? "output" : type) + '-');
      }
      flags.push_back({name, &stage, option});
      if (is_preset) flags.back().value = flags.back().option.fallback = preset->value;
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
      stage.arguments.push_back({flag.option.name, {*flag.value}, false, location});
    }
    for (const Preset& preset : shortcut.presets) {
      if (preset.stage != type || !preset.hidden) continue;
      const auto followed = std::ranges::find(flags, preset.value, &Flag::name);
      const std::optional value = followed != flags.end() ? followed->value : preset.value;
      if (value) stage.arguments.push_back({preset.option, {*value}});
    }
    config.stages.push_back(std::move(stage));
  }
  mark_output_folder(config);
  return config;
}

}  // namespace cloudcut::app
