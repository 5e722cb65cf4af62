#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/dag.hpp>
#include <cloudcut/pipeline/config/variables.hpp>
#include <cloudcut/pipeline/config/yaml.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cloudcut {
namespace {

using Texts = std::vector<std::string>;

std::vector<std::size_t> find_inputs(const StageConfig& config, const Stage& stage,
                                     std::size_t position, const Texts& ids) {
  const Texts& names = config.input.items;
  const Location& location = names.empty() ? config.location : config.input.location;
  std::vector<std::size_t> inputs;
  if (stage.inputs == Inputs::none) {
    if (names.empty()) return inputs;
    throw ConfigError(location, fmt::format("{} takes no `input`", stage.type));
  }
  for (const std::string& name : names) {
    const auto found = std::ranges::find(ids, name);
    if (found == ids.end()) {
      throw ConfigError(location,
                        fmt::format("no stage has the id '{}'; {}", name, suggest(name, ids)));
    }
    inputs.push_back(found - ids.begin());
  }
  if (names.empty()) {
    if (position == 0) {
      throw ConfigError(
          location, fmt::format("{} has no input; put a read or generate stage above", stage.type));
    }
    inputs.push_back(position - 1);
  }
  if (stage.inputs == Inputs::one && inputs.size() > 1) {
    throw ConfigError(location, fmt::format("{} takes one input, not {}; join them with merge",
                                            stage.type, inputs.size()));
  }
  if (stage.inputs == Inputs::many && inputs.size() < 2) {
    throw ConfigError(location,
                      fmt::format("{} needs `input`: a list of two or more ids", stage.type));
  }
  return inputs;
}

/// Follows the inputs depth first, to find cycles and to learn which frames carry a graph.
class FlowCheck {
 public:
  FlowCheck(const Dag& dag, std::span<const Stage> stages)
      : nodes_(dag.nodes), stages_(stages), flows_(nodes_.size()) {}

  void run() {
    for (std::size_t i = 0; i < nodes_.size(); ++i) visit(i);
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      if (nodes_[i].graph_plan().use == GraphUse::needs && !flows_[i].has_graph) throw_no_graph(i);
    }
  }

 private:
  struct Flow {
    bool is_done = false;
    bool has_graph = false;
    const Node* dropped_by = nullptr;
  };

  void visit(std::size_t i) {
    Flow& flow = flows_[i];
    if (flow.is_done) return;
    const Node& node = nodes_[i];
    if (const auto start = std::ranges::find(path_, node.id); start != path_.end()) {
      throw ConfigError(node.location,
                        fmt::format("the stages form a cycle: {} reads {}",
                                    fmt::join(start, path_.end(), " reads "), node.id));
    }
    path_.push_back(node.id);
    for (const std::size_t input : node.inputs) {
      visit(input);
      flow.has_graph = flow.has_graph || flows_[input].has_graph;
      if (flow.dropped_by == nullptr) flow.dropped_by = flows_[input].dropped_by;
    }
    path_.pop_back();
    const GraphUse use = node.graph_plan().use;
    if (use == GraphUse::drops && flow.has_graph) flow = {.dropped_by = &node};
    if (use == GraphUse::makes || use == GraphUse::may_make) flow.has_graph = true;
    flow.is_done = true;
  }

  [[noreturn]] void throw_no_graph(std::size_t i) const {
    Texts makers;
    for (const Stage& stage : stages_) {
      if (stage.graph == GraphUse::makes) makers.push_back(stage.type);
    }
    const Node* dropper = flows_[i].dropped_by;
    throw ConfigError(
        nodes_[i].location,
        fmt::format("{} needs a graph, and {}; put one of {} before it", nodes_[i].stage->type,
                    dropper != nullptr ? fmt::format("stage '{}' drops the one above", dropper->id)
                                       : "no stage above it makes one",
                    fmt::join(makers, ", ")));
  }

  const std::vector<Node>& nodes_;
  std::span<const Stage> stages_;
  std::vector<Flow> flows_;
  Texts path_;
};

Value escaped(const Value& value) {
  if (value.is<std::string>()) return escape_variables(value.as<std::string>());
  if (!value.is<Texts>()) return value;
  Texts texts = value.as<Texts>();
  for (std::string& text : texts) text = escape_variables(text);
  return texts;
}

std::string yaml_value(const Value& value) {
  if (value.is<bool>()) return value.as<bool>() ? "true" : "false";
  if (value.is<std::int64_t>()) return fmt::to_string(value.as<std::int64_t>());
  if (value.is<double>()) return fmt::to_string(value.as<double>());
  if (value.is<std::string>()) return yaml_scalar(value.as<std::string>());
  if (value.is<std::vector<double>>()) {
    return fmt::format("[{}]", fmt::join(value.as<std::vector<double>>(), ", "));
  }
  Texts texts = value.as<Texts>();
  for (std::string& text : texts) text = yaml_scalar(text);
  return fmt::format("[{}]", fmt::join(texts, ", "));
}

}  // namespace

Values TileOptions::keys() const {
  Values keys;
  keys.set("size", size);
  keys.set("halo", halo);
  keys.set("tolerance", tolerance);
  return keys;
}

std::span<const Option> tile_options() {
  static const Option options[] = {
      {.name = "size",
       .kind = Kind::number,
       .help = "The side of a tile. By default tiles hold equal numbers of rows, as memory allows.",
       .range = above(0),
       .unit = "the data's units"},
      {.name = "halo",
       .kind = Kind::number,
       .help =
           "How far around a tile rows are loaded, at least. Without a tolerance it never grows "
           "and nothing is proven. By default it follows the spacing of the points.",
       .range = at_least(0),
       .unit = "the data's units"},
      {.name = "tolerance",
       .kind = Kind::number,
       .help = "Halos grow until denoise is proven this close to its untiled result. Without a "
               "halo, by default a hundredth of the standard deviation.",
       .range = above(0),
       .unit = "the normalized column's units"},
  };
  return options;
}

bool Dag::follows(std::size_t node, std::size_t ancestor) const {
  std::vector<bool> is_seen(nodes.size());
  for (std::vector<std::size_t> stack = {node}; !stack.empty();) {
    const Node& next = nodes[stack.back()];
    stack.pop_back();
    for (const std::size_t input : next.inputs) {
      if (!is_seen[input]) stack.push_back(input);
      is_seen[input] = true;
    }
  }
  return is_seen[ancestor];
}

Dag build_dag(const Config& config, std::span<const Stage> stages) {
  Texts ids;
  for (const StageConfig& entry : config.stages) ids.push_back(entry.id);
  Dag dag{config.file, {}};
  for (const StageConfig& entry : config.stages) {
    const Stage& stage = find_stage(stages, entry.type, entry.location);
    dag.nodes.push_back({entry.id, &stage,
                         Settings(stage.type, stage.options, entry.arguments, entry.location),
                         find_inputs(entry, stage, dag.nodes.size(), ids), entry.location});
  }
  FlowCheck(dag, stages).run();
  if (config.tiles) {
    const Settings tiles("tiles", tile_options(), *config.tiles);
    dag.tiles = {tiles.optional_number("size"), tiles.optional_number("halo"),
                 tiles.optional_number("tolerance")};
  }
  for (std::size_t i = 0; i < dag.nodes.size(); ++i) {
    Node& node = dag.nodes[i];
    if (node.stage->connect != nullptr) node.stage->connect(node.settings, dag, i);
  }
  return dag;
}

Values resolved_keys(const Dag& dag, const Node& node) {
  Values keys;
  keys.set("id", escaped(node.id));
  keys.set("type", node.stage->type);
  Texts inputs;
  for (const std::size_t input : node.inputs) inputs.push_back(dag.nodes[input].id);
  if (!inputs.empty()) keys.set("input", escaped(inputs.size() == 1 ? Value(inputs[0]) : inputs));
  for (const Option& option : node.stage->options) {
    const Value& value = node.settings.values().at(option.name);
    const bool is_one_path =
        option.kind == Kind::input_paths && node.settings.texts(option.name).size() == 1;
    keys.set(option.name, escaped(is_one_path ? value.as<Texts>()[0] : value));
  }
  return keys;
}

std::string to_yaml(const Dag& dag) {
  std::string text = fmt::format("version: {}\n", kConfigVersion);
  if (dag.tiles) {
    Texts entries;
    for (const auto& [key, value] : dag.tiles->keys()) {
      if (!value.is_null()) entries.push_back(key + ": " + yaml_value(value));
    }
    text += fmt::format("tiles: {{{}}}\n", fmt::join(entries, ", "));
  }
  text += "stages:\n";
  for (const Node& node : dag.nodes) {
    for (const auto& [key, value] : resolved_keys(dag, node)) {
      if (value.is_null()) continue;
      text += fmt::format("  {} {}: {}\n", key == "id" ? '-' : ' ', key, yaml_value(value));
    }
  }
  return text;
}

}  // namespace cloudcut
