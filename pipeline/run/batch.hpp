#pragma once

#include <cloudcut/pipeline/run/work.hpp>

namespace cloudcut {

/// One phase, with a unit for each run of the plan, which must outlive it. A plan that is no batch
/// is a batch of one whose failure is that of the whole.
std::unique_ptr<Work> batch_of(const Plan& plan, const RunOptions& options, const Budget& budget,
                               bool is_spread);

}  // namespace cloudcut
