// The options and summary keys of the stages that can run PDHG.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_options.hpp>

namespace cloudcut {

Option preconditioner_option();
Option max_iterations_option();

/// From `preconditioner`, `tolerance` and `max_iterations`, of which the last two may be left out.
pdhg::GraphOptions pdhg_options(const StageContext& context);

/// Rejects a chosen preconditioner, for a stage whose `solver` is not pdhg.
void reject_preconditioner(const Settings& settings);

/// The solver keys, and `preconditioner`.
void report_pdhg(StageContext& context, double strength, const Certificate& certificate,
                 pdhg::Preconditioner preconditioner);

}  // namespace cloudcut
