#include "shortcuts.hpp"

#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/table/table.hpp>
#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/stages/registry.hpp>

#include <algorithm>
#include <filesystem>

namespace cloudcut::app {
namespace {

std::string& path_of(StageConfig& stage) {
  return std::ranges::find(stage.arguments, "path", &Argument::name)->items[0];
}

/// OUT is a folder if there is one of that name, or if IN is one and OUT has no extension.
void mark_output_folder(Config& config) {
  if (config.stages.size() < 2) return;
  std::string& output = path_of(config.stages.back());
  if (output.empty() || output.ends_with('/') || output.find("{name}") != std::string::npos) return;
  const bool has_extension = std::filesystem::path(output).has_extension();
  if (is_folder(output) || (is_folder(path_of(config.stages.front())) && !has_extension))
    output += '/';
}

bool names_several_files(const std::string& path) {
  try {
    return matching_files(native_path(path)).size() > 1;
  } catch (const ConfigError&) {
    return false;  // the plan will say what is wrong with it
  }
}

bool may_read_tables(StageConfig& read) {
  const auto given = std::ranges::find(read.arguments, "format", &Argument::name);
  const std::string format = given != read.arguments.end() ? given->items[0] : "";
  const auto is_table = [&](const std::string& file) {
    return text::is_table_format(format_to_read(file, format).name);
  };
  if (path_of(read).starts_with(kGeneratedPrefix)) return false;
  try {
    return std::ranges::any_of(matching_files(native_path(path_of(read))), is_table);
  } catch (const Error&) {
    return true;  // the plan will say what is wrong with it
  }
}

/// Other inputs have no dialect to depart from, and with the option left at its default, their
/// conversions can resume the work of a release that did not have it.
void omit_idle_dialect(Config& config) {
  std::vector<Argument>& arguments = config.stages.back().arguments;
  const auto is_standard = [](const Argument& argument) {
    return argument.name == "dialect" && argument.items[0] == "standard";
  };
  if (std::ranges::any_of(arguments, is_standard) && !may_read_tables(config.stages.front())) {
    std::erase_if(arguments, is_standard);
  }
}

/// The options that a prelude takes over from the shortcut's own stage.
bool is_handed_over(const std::string& option) { return option == "column" || option == "output"; }

StageConfig stage_of(const std::string& type, const Shortcut& shortcut,
                     std::span<const Flag> flags) {
  StageConfig stage{type, type};
  for (const Flag& flag : flags) {
    if (flag.stage->type != type || !flag.value) continue;
    const Location location{flag.name.starts_with("--") ? flag.name : ""};
    stage.arguments.push_back({flag.option.name, {*flag.value}, false, location});
  }
  for (const Preset& preset : shortcut.presets) {
    if (preset.stage != type || !preset.hidden) continue;
    const auto followed = std::ranges::find(flags, preset.value, &Flag::name);
    std::optional value = followed != flags.end() ? followed->value : preset.value;
    if (!value && !preset.follows_default_unless.empty() &&
        !std::ranges::find(flags, preset.follows_default_unless, &Flag::name)->value) {
      value = followed->option.fallback;
    }
    if (value) stage.arguments.push_back({preset.option, {*value}});
  }
  return stage;
}

void add_prelude(Config& config, const Shortcut& shortcut, StageConfig prelude) {
  const auto arguments_of = [&](const std::string& type) -> std::vector<Argument>& {
    return std::ranges::find(config.stages, type, &StageConfig::type)->arguments;
  };
  std::vector<Argument>& own = arguments_of(shortcut.name);
  for (const Argument& argument : own) {
    if (is_handed_over(argument.name)) prelude.arguments.push_back(argument);
  }
  if (std::ranges::count(own, "output", &Argument::name) > 0) {
    std::erase_if(own, [](const Argument& argument) { return argument.name == "column"; });
    std::ranges::find(own, "output", &Argument::name)->name = "column";
  }
  for (const Preset& preset : shortcut.prelude->presets) {
    std::vector<Argument>& given = arguments_of(preset.stage);
    if (std::ranges::count(given, preset.option, &Argument::name) > 0) continue;
    given.push_back({preset.option, {preset.value}});
  }
  config.stages.insert(config.stages.begin() + 1, std::move(prelude));
}

}  // namespace

std::span<const Shortcut> shortcuts() {
  static const Shortcut table[] = {
      {"denoise",
       "Denoise a column by total variation on the graph of nearest neighbours",
       {"read", "knn", "denoise", "write"},
       {},
       false,
       Prelude{"destripe",
               "First makes the flight lines agree, in all points. Several inputs are then one "
               "survey.",
               {{"denoise", "check_lines", "false"}},
               true}},
      {"destripe",
       "Make overlapping flight lines or scans agree in intensity",
       {"read", "destripe", "write"},
       {},
       true},
      {"classify",
       "Learn the classes from a few labels, from other files or from a model, and label all rows",
       {"read", "classify", "write"}},
      {"smooth",
       "Smooth a classification, from its labels or its class scores",
       {"read", "knn", "smooth", "write"}},
      {"cluster",
       "Spread the labels of a few rows over a table, or find clusters in it",
       {"read", "table_features", "knn", "cluster", "drop", "write"},
       {{"table_features", "labels", "--labels", true, "--clusters"},
        {"table_features", "unknown", "--unknown", true},
        {"table_features", "output", "cluster_features", true},
        {"knn", "columns", "cluster_features", true},
        {"knn", "k", "10"},
        {"knn", "weights", "local_scaling"},
        {"drop", "columns", "cluster_features", true}}},
      {"segment",
       "Partition a cloud into superpoints, by its shape or by any columns",
       {"read", "knn", "segment", "write"}},
      {.name = "raster",
       .help = "Draw a column from above, as a GeoTIFF",
       .stages = {"read", "raster"},
       .picture_name = "{name}.tif"},
      {"convert",
       "Write a file in another format",
       {"read", "write"},
       {{"write", "dialect", "standard"}}},
      {"info", "Show a file's rows, columns, ranges and coordinate system", {"read"}},
  };
  return table;
}

std::vector<Flag> flags_of(const Shortcut& shortcut) {
  std::vector<std::string> types = shortcut.stages;
  std::stable_partition(types.begin(), types.end(),
                        [&](const auto& type) { return type == shortcut.name; });
  const std::string prelude = shortcut.prelude ? shortcut.prelude->stage : "";
  if (!prelude.empty()) types.push_back(prelude);

  std::vector<Flag> flags;
  for (const std::string& type : types) {
    const Stage& stage = find_stage(all_stages(), type);
    for (const Option& option : stage.options) {
      const auto preset = std::ranges::find_if(shortcut.presets, [&](const Preset& other) {
        return other.stage == type && other.option == option.name;
      });
      const bool is_preset = preset != shortcut.presets.end();
      if ((is_preset && preset->hidden) || (type == prelude && is_handed_over(option.name)))
        continue;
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
  // IN is typed first, even where the stage that names the shortcut has OUT.
  std::ranges::stable_partition(flags, [](const Flag& flag) { return flag.name == "IN"; });
  return flags;
}

Config config_of(const Shortcut& shortcut, std::span<const Flag> flags, bool has_prelude) {
  Config config;
  for (const std::string& type : shortcut.stages) {
    config.stages.push_back(stage_of(type, shortcut, flags));
  }
  if (shortcut.prelude) {
    StageConfig prelude = stage_of(shortcut.prelude->stage, shortcut, flags);
    if (has_prelude) {
      add_prelude(config, shortcut, std::move(prelude));
    } else if (!prelude.arguments.empty()) {
      throw ConfigError(prelude.arguments[0].location, "it needs --" + prelude.type);
    }
  }
  mark_output_folder(config);
  omit_idle_dialect(config);
  if (!shortcut.picture_name.empty()) {
    std::string& output = path_of(config.stages.back());
    if (output.ends_with('/')) output += shortcut.picture_name;
  }
  const bool joins = shortcut.joins_inputs || (has_prelude && shortcut.prelude->joins_inputs);
  if (joins && names_several_files(path_of(config.stages.front()))) config.tiles.emplace();
  return config;
}

}  // namespace cloudcut::app
