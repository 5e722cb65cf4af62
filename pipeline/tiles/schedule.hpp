// From a pipeline to the steps that take it through tiles, or to the reason why none can.

#pragma once

#include <cloudcut/pipeline/tiles/scratch.hpp>

namespace cloudcut::tiles {

struct Obstacle {
  const Node* node;
  std::string reason;
};

/// What the stages and their options rule out.
std::optional<Obstacle> obstacle_in(const Dag& dag);

/// Why these files cannot go in tiles within the budget, or empty if they can.
std::string obstacle_in(const Scratch& scratch, const Demand& demand);

/// The memory for a unit that decodes a file, or writes the output of `node`, where the format
/// cannot do that range by range.
double loading_bytes(const Demand& demand);
double writing_bytes(const Scratch& scratch, const Demand& demand, std::size_t node);

/// Fills in the source, its files and all of the schedules but their outputs. Returns the nodes in
/// an order in which they can run.
std::vector<std::size_t> schedule_nodes(Scratch& scratch);

}  // namespace cloudcut::tiles
