// The costs of mincut, from a column of costs, of probabilities or of scribbles.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>

namespace cloudcut::mincut_stage {

Option evidence_option();

/// What label 1 costs more than label 0 at each row, by `column` and `evidence`. A scribble's cost
/// outweighs its edges and its region.
Buffer<double> cut_costs(StageContext& context, const submodular::Regions& regions);

}  // namespace cloudcut::mincut_stage
