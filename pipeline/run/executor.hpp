// One pass through the DAG in memory.

#pragma once

#include <cloudcut/pipeline/run/observer.hpp>

namespace cloudcut {

/// Runs the nodes of one run of a plan, which is for `file` in a batch. Independent branches run
/// side by side, and a frame is freed after its last reader. The first error cancels the other
/// stages, and is thrown once they have stopped. The records are in the order of the nodes.
std::vector<StageRecord> execute(std::vector<Node> nodes, std::string file, RunObserver& observer);

}  // namespace cloudcut
