#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/stages/common/recipe.hpp>

namespace cloudcut::features_stage {

/// The option, in the frame's horizontal unit.
double ground_window(const Settings& settings, const Frame& frame);

/// Whether an item of `compute` asks for the features at several scales.
bool is_scales(const std::string& feature);
/// Notes the spacing in the summary.
Recipe recipe_of_scales(const Frame& frame, const Settings& settings, Values& summary,
                        const Monitor& monitor);
void add_scales(Frame& frame, const Recipe& recipe, const Frame& ground, const Monitor& monitor);

extern const Streaming kStreaming;

}  // namespace cloudcut::features_stage
