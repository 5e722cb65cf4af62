#pragma once

#include <cloudcut/core/rows.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::smooth_stage {

/// The stage's work on all rows of its input. The summary counts only the rows `counted`, which in
/// tiles leaves out the halo.
Frame smooth_labels(StageContext& context, Rows counted);

}  // namespace cloudcut::smooth_stage
