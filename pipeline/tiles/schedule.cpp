#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/tiles/schedule.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

#include <fmt/core.h>

#include <set>

namespace cloudcut::tiles {
namespace {

/// A whole output is held as its ranges, joined, and encoded.
constexpr double kCopiesToWrite = 3;

/// None for a stage that cannot go in tiles.
std::vector<Step> steps_of(const Node& node) {
  const Stage& stage = *node.stage;
  if (stage.source != nullptr) return spill_steps();
  if (streaming_of(node).steps != nullptr) return streaming_of(node).steps(node.settings);
  if (stage.inputs != Inputs::one || !outputs_of({&node, 1}).empty()) return {};
  const GraphUse use = node.graph_plan().use;
  if (stage.tiling == Tiling::rows && use == GraphUse::keeps) {
    return {{"running", Over::tiles, run_on_tile, Leaves::rows}};
  }
  if (stage.tiling == Tiling::halo && use == GraphUse::needs) {
    return {{"solving", Over::tiles, run_on_tile, Leaves::rows}};
  }
  return {};
}

void schedule_node(Scratch& scratch, std::size_t node, std::vector<std::size_t>& order) {
  if (std::ranges::find(order, node) != order.end()) return;
  const std::vector<std::size_t>& inputs = scratch.dag.nodes[node].inputs;
  for (const std::size_t input : inputs) schedule_node(scratch, input, order);
  order.push_back(node);

  Schedule& schedule = scratch.schedules[node];
  if (inputs.empty()) {
    scratch.source = node;
  } else {
    schedule = scratch.schedules[inputs[0]];
  }
  schedule.steps = steps_of(scratch.dag.nodes[node]);
  if (std::ranges::count(schedule.steps, Leaves::rows, &Step::leaves) > 0) schedule.rows = node;
  const GraphUse use = scratch.dag.nodes[node].graph_plan().use;
  if (use == GraphUse::makes) schedule.graph = node;
  if (use == GraphUse::drops) schedule.graph.reset();
}

}  // namespace

std::optional<Obstacle> obstacle_in(const Dag& dag) {
  const Node* source = nullptr;
  for (const Node& node : dag.nodes) {
    std::string reason;
    if (steps_of(node).empty()) {
      reason = node.inputs.empty() ? "only `read` can feed them" : "it needs all rows at once";
    } else if (node.inputs.empty() && std::exchange(source, &node) != nullptr) {
      reason = "they take one `read`, which may name many files";
    } else if (streaming_of(node).obstacle != nullptr) {
      reason = streaming_of(node).obstacle(node.settings, dag.tiles.value_or(TileOptions()));
    }
    if (reason.empty()) continue;
    return Obstacle{&node, fmt::format("stage '{}' cannot go in tiles: {}", node.id, reason)};
  }
  if (!outputs_of(dag.nodes).empty()) return std::nullopt;
  return Obstacle{&dag.nodes.back(), "only a pipeline that writes its result can go in tiles"};
}

double loading_bytes(const Demand& demand) {
  double most = 0;
  for (const FileSize& file : demand.files) most = std::max(most, file.loading_bytes);
  return most;
}

double writing_bytes(const Scratch& scratch, const Demand& demand, std::size_t node) {
  const Node& writer = scratch.dag.nodes[node];
  const auto appends = streaming_of(writer).appends;
  if (appends != nullptr && appends(writer.settings)) return loading_bytes(demand);
  double bytes = 0;
  for (const FileSize& file : demand.files) {
    const double one = kCopiesToWrite * file.rows * (file.row_bytes + sizeof(double));
    bytes = scratch.has_output_per_file ? std::max(bytes, one) : bytes + one;
  }
  return std::max(bytes, loading_bytes(demand));
}

std::string obstacle_in(const Scratch& scratch, const Demand& demand) {
  const auto ceiling = static_cast<double>(scratch.budget.ceiling);
  std::set<std::string> inputs;
  bool has_places = false;
  for (std::size_t i = 0; i < scratch.files.size(); ++i) {
    const FileSize& file = demand.files[i];
    if (file.loading_bytes > ceiling) {
      return fmt::format("{} is read whole, in about {}; LAS, LAZ and binary PLY and PCD stream",
                         scratch.files[i], bytes_text(file.loading_bytes));
    }
    has_places = has_places || file.pattern.columns().empty() ||
                 (file.pattern.find("x") != nullptr && file.pattern.find("y") != nullptr);
    inputs.insert(file_identity(scratch.files[i]));
  }
  if (!has_places) return "tiles need the columns x and y";
  for (std::size_t node = 0; node < scratch.schedules.size(); ++node) {
    const std::vector<std::string>& outputs = scratch.schedules[node].outputs;
    for (const std::string& output : outputs) {
      if (inputs.contains(file_identity(output))) return "tiles cannot be written in place";
    }
    if (const double bytes = writing_bytes(scratch, demand, node);
        !outputs.empty() && bytes > ceiling) {
      return fmt::format("{} is written whole, in about {}; LAS and LAZ stream", outputs[0],
                         bytes_text(bytes));
    }
  }
  return "";
}

std::vector<std::size_t> schedule_nodes(Scratch& scratch) {
  std::vector<std::size_t> order;
  scratch.schedules.resize(scratch.dag.nodes.size());
  for (std::size_t node = 0; node < scratch.schedules.size(); ++node) {
    schedule_node(scratch, node, order);
  }
  scratch.files = inputs_of({&scratch.dag.nodes[scratch.source], 1});
  return order;
}

}  // namespace cloudcut::tiles
