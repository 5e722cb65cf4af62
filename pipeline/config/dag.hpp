// A pipeline whose stages, options and connections are checked. No file has been looked at.

#pragma once

#include <cloudcut/pipeline/config/config.hpp>
#include <cloudcut/pipeline/config/invoke.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut {

struct Node {
  std::string id;
  const Stage* stage;
  Settings settings;
  /// Positions in Dag::nodes.
  std::vector<std::size_t> inputs;
  Location location;

  GraphPlan graph_plan() const { return graph_plan_of(*stage, settings); }
};

/// The key `tiles`. Whatever is left out is chosen from the data and the memory.
struct TileOptions {
  std::optional<double> size{};
  std::optional<double> halo{};
  std::optional<double> tolerance{};

  Values keys() const;
};

/// As a stage declares its options.
std::span<const Option> tile_options();

struct Dag {
  std::string file;
  /// In the order of the file.
  std::vector<Node> nodes;
  std::optional<TileOptions> tiles{};

  /// Whether `node` starts only after `ancestor` has finished.
  bool follows(std::size_t node, std::size_t ancestor) const;
};

/// An unknown stage, option or input, a wrong value, a cycle, or a stage that needs a graph and has
/// none above it is a ConfigError. `stages` must outlive the result.
Dag build_dag(const Config& config, std::span<const Stage> stages);

/// A node's keys in a pipeline file, with every default filled in and `${` escaped.
Values resolved_keys(const Dag& dag, const Node& node);

/// A pipeline file that does the same.
std::string to_yaml(const Dag& dag);

}  // namespace cloudcut
