// Puts a pipeline's result where the user will look for it. That is the result of the nearest stage
// above that has one. A format with fixed columns would else leave it out, and keep the input's.

#pragma once

#include <cloudcut/pipeline/config/dag.hpp>

namespace cloudcut::write_stage {

/// As Stage::connect.
void find_result(Settings& settings, const Dag& dag, std::size_t node);

/// Calls `write` with the input arranged for the format, and returns the input as it was. A result
/// that neither this output nor another can hold is a DataError.
Frame write_arranged(StageContext& context, Frame (*write)(StageContext&));

}  // namespace cloudcut::write_stage
