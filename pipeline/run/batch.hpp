#pragma once

#include <cloudcut/pipeline/run/work.hpp>

namespace cloudcut {

/// The work that takes a file's pass through tiles, or null if it can run in memory.
using InTiles = std::unique_ptr<Work> (*)(const Dag& pass, const RunOptions& options,
                                          const Budget& budget, const std::string& file);

/// One phase, with a unit for each run of the plan, which must outlive it. A plan that is no batch
/// is a batch of one whose failure is that of the whole.
std::unique_ptr<Work> batch_of(const Plan& plan, const RunOptions& options, const Budget& budget,
                               bool is_spread, InTiles in_tiles);

}  // namespace cloudcut
