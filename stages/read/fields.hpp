// Finding out what the fields of the files mean: see core/semantics.hpp.

#pragma once

#include <cloudcut/pipeline/run/memory.hpp>

namespace cloudcut::read_stage {

/// `include`, `no_data` and `crs`.
std::vector<Option> field_options();
void check_fields(const Settings& settings);

/// Gives rows of one file the Semantics that need no other file, and NaN for their markers.
void understand(Frame& frame, const Settings& settings);

/// As Source::interpret. It says what takes no part, and warns of doubtful systems.
Semantics interpret(StageContext& context, std::span<const Census> files);

/// Keeps `has_copies` only if the frame has any, and says how many.
void confirm_copies(StageContext& context, Frame& frame);

}  // namespace cloudcut::read_stage
