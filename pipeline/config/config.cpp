#include <cloudcut/core/names.hpp>
#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/text/encoding.hpp>
#include <cloudcut/pipeline/config/config.hpp>
#include <cloudcut/pipeline/config/variables.hpp>
#include <cloudcut/pipeline/config/yaml.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace cloudcut {
namespace {

using Shape = YamlNode::Shape;

const YamlNode* find_key(const YamlNode& map, std::string_view key) {
  const auto found = std::ranges::find(map.items, key, &YamlNode::key);
  return found == map.items.end() ? nullptr : &*found;
}

Argument argument_of(const YamlNode& node, const Location& location) {
  const bool is_list = node.shape == Shape::list;
  const auto is_nested = [](const YamlNode& item) { return item.shape > Shape::scalar; };
  if (node.shape == Shape::map || std::ranges::any_of(node.items, is_nested)) {
    throw ConfigError(location, fmt::format("`{}` takes a value or a flat list; put text that "
                                            "holds braces, brackets or a colon in quotes",
                                            node.key));
  }
  Argument argument{node.key, {}, is_list, location};
  if (node.shape == Shape::scalar) argument.items.push_back(node.text);
  for (const YamlNode& item : node.items) argument.items.push_back(item.text);
  return argument;
}

Argument parse_assignment(const std::string& assignment) {
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0) {
    throw ConfigError(fmt::format("--set takes NAME=VALUE, not '{}'", assignment));
  }
  const std::string name = assignment.substr(0, equals);
  const std::string value = assignment.substr(equals + 1);
  const Location location{"--set " + name};
  if (!value.starts_with('[') || !value.ends_with(']')) return {name, {value}, false, location};
  YamlNode list = parse_yaml(value, location.file);
  list.key = name;
  return argument_of(list, location);
}

void check_top_level(const YamlNode& root, const std::string& file) {
  if (root.shape != Shape::map) {
    throw ConfigError(line_of(file, root.line),
                      fmt::format("{}a pipeline file is a map with `version` and `stages`",
                                  root.shape == Shape::null ? "the file is empty; " : ""));
  }
  // First, since a later version may have keys that this one lacks.
  const YamlNode* version = find_key(root, "version");
  if (version != nullptr && version->text != "1" && version->text != "1.0") {
    throw ConfigError(line_of(file, version->line),
                      fmt::format("this cloudcut reads pipeline files of version {}, not '{}'",
                                  kConfigVersion, version->text));
  }
  const std::vector<std::string> keys = {"version", "vars", "tiles", "stages"};
  for (const YamlNode& entry : root.items) {
    if (std::ranges::find(keys, entry.key) == keys.end()) {
      throw ConfigError(line_of(file, entry.line),
                        fmt::format("unknown key `{}`; {}", entry.key, suggest(entry.key, keys)));
    }
  }
}

/// Returns the names that the file declares.
std::vector<std::string> define_vars(const YamlNode* vars, const std::string& file,
                                     Variables& variables) {
  if (vars == nullptr || vars->shape == Shape::null) return {};
  if (vars->shape != Shape::map) {
    throw ConfigError(line_of(file, vars->line), "`vars` takes a map of names to values");
  }
  std::vector<std::string> names;
  for (const YamlNode& entry : vars->items) {
    variables.define(variables.expand(argument_of(entry, line_of(file, entry.line))));
    names.push_back(entry.key);
  }
  return names;
}

StageConfig parse_stage(const YamlNode& node, const std::string& file, Variables& variables) {
  StageConfig stage{"", "", {}, {}, line_of(file, node.line)};
  if (node.shape != Shape::map || find_key(node, "type") == nullptr) {
    throw ConfigError(stage.location, "a stage is a map with a `type`, such as {type: knn, k: 8}");
  }
  for (const YamlNode& entry : node.items) {
    Argument argument = variables.expand(argument_of(entry, line_of(file, entry.line)));
    if (entry.key == "id" || entry.key == "type") {
      if (argument.is_list || argument.items.empty() || argument.items[0].empty()) {
        throw ConfigError(argument.location, fmt::format("`{}` takes one name", entry.key));
      }
      (entry.key == "id" ? stage.id : stage.type) = argument.items[0];
    } else if (entry.key == "input") {
      stage.input = std::move(argument);
    } else {
      stage.arguments.push_back(std::move(argument));
    }
  }
  return stage;
}

std::vector<StageConfig> parse_stages(const YamlNode& root, const std::string& file,
                                      Variables& variables) {
  const YamlNode* list = find_key(root, "stages");
  const Location location = line_of(file, list != nullptr ? list->line : root.line);
  if (list == nullptr || list->shape != Shape::list || list->items.empty()) {
    throw ConfigError(location, "a pipeline needs `stages`: a list, with a dash before each");
  }
  if (list->items.size() > kMaxStages) {
    throw ConfigError(location, fmt::format("{} stages are past the limit of {}",
                                            list->items.size(), kMaxStages));
  }
  std::vector<StageConfig> stages;
  stages.reserve(list->items.size());
  for (const YamlNode& node : list->items) stages.push_back(parse_stage(node, file, variables));
  return stages;
}

std::optional<std::vector<Argument>> parse_tiles(const YamlNode* tiles, const std::string& file,
                                                 Variables& variables) {
  if (tiles == nullptr || tiles->shape == Shape::null) return std::nullopt;
  const Location location = line_of(file, tiles->line);
  std::vector<Argument> arguments;
  if (tiles->shape != Shape::map) {
    const Argument flag = variables.expand(argument_of(*tiles, location));
    if (!flag.is_list && lowercase(flag.items[0]) == "false") return std::nullopt;
    if (!flag.is_list && lowercase(flag.items[0]) == "true") return arguments;
    throw ConfigError(location,
                      "`tiles` takes true, or a map such as {size: 100, tolerance: 0.01}");
  }
  for (const YamlNode& entry : tiles->items) {
    arguments.push_back(variables.expand(argument_of(entry, line_of(file, entry.line))));
  }
  return arguments;
}

void set_argument(std::vector<Argument>& arguments, Argument assignment) {
  std::erase_if(arguments, [&](const Argument& a) { return a.name == assignment.name; });
  arguments.push_back(std::move(assignment));
}

void assign_ids(std::vector<StageConfig>& stages) {
  std::set<std::string> taken;
  for (const StageConfig& stage : stages) {
    if (!stage.id.empty() && !taken.insert(stage.id).second) {
      throw ConfigError(stage.location, fmt::format("two stages have the id '{}'", stage.id));
    }
  }
  for (StageConfig& stage : stages) {
    for (int number = 1; stage.id.empty(); ++number) {
      const std::string id = number == 1 ? stage.type : stage.type + std::to_string(number);
      if (taken.insert(id).second) stage.id = id;
    }
  }
}

void override_option(Config& config, Argument assignment, std::span<const std::string> var_names) {
  const std::size_t dot = assignment.name.rfind('.');
  if (dot == std::string::npos) {
    throw ConfigError(assignment.location,
                      fmt::format("NAME is a var or STAGE_ID.OPTION, and there is no var '{}'; {}",
                                  assignment.name, suggest(assignment.name, var_names)));
  }
  const std::string id = assignment.name.substr(0, dot);
  assignment.name.erase(0, dot + 1);
  std::vector<std::string> ids;
  for (StageConfig& stage : config.stages) {
    ids.push_back(stage.id);
    if (stage.id != id) continue;
    if (assignment.name == "input") {
      stage.input = std::move(assignment);
    } else {
      set_argument(stage.arguments, std::move(assignment));
    }
    return;
  }
  if (id == "tiles") {
    return set_argument(config.tiles ? *config.tiles : config.tiles.emplace(),
                        std::move(assignment));
  }
  throw ConfigError(assignment.location,
                    fmt::format("no stage has the id '{}'; {}", id, suggest(id, ids)));
}

}  // namespace

Config parse_config(std::string_view text, const std::string& file,
                    std::span<const std::string> assignments) {
  const YamlNode root = parse_yaml(text, file);
  check_top_level(root, file);

  std::vector<Argument> overrides;
  for (const std::string& assignment : assignments) {
    overrides.push_back(parse_assignment(assignment));
  }
  Variables variables;
  for (auto last = overrides.rbegin(); last != overrides.rend(); ++last) variables.define(*last);
  const std::vector<std::string> declared = define_vars(find_key(root, "vars"), file, variables);

  Config config{file, parse_stages(root, file, variables)};
  config.tiles = parse_tiles(find_key(root, "tiles"), file, variables);
  assign_ids(config.stages);
  for (const Argument& assignment : overrides) {
    const bool is_var = variables.is_used(assignment.name) ||
                        std::ranges::find(declared, assignment.name) != declared.end();
    if (!is_var) override_option(config, assignment, declared);
  }
  return config;
}

Config load_config(const std::string& file, std::span<const std::string> assignments,
                   const Monitor& monitor) {
  std::string text;
  try {
    const InputFile input(file);
    if (input.size() > kMaxYamlBytes) {
      throw ConfigError({file}, fmt::format("its {} bytes are past the limit of {} MiB for a "
                                            "pipeline file",
                                            input.size(), kMaxYamlBytes >> 20));
    }
    text.resize(input.size());
    input.read_into(0, std::as_writable_bytes(std::span(text)), "the pipeline");
    text = to_utf8(text, file, monitor);
  } catch (const DataError& error) {
    throw ConfigError({file, error.location().place}, error.cause());
  }
  return parse_config(text, file, assignments);
}

}  // namespace cloudcut
