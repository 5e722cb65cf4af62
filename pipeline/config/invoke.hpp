// Finding, checking and running one stage.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut {

/// An unknown type is a ConfigError at `location` that suggests the nearest one.
const Stage& find_stage(std::span<const Stage> stages, std::string_view type,
                        const Location& location = {});

/// Runs the stage's own check. An error that names no line gets `location`.
void check_settings(const Stage& stage, const Settings& settings, const Location& location);

/// The options of a stage that runs outside a pipeline, parsed and checked.
Settings configure(const Stage& stage, std::span<const Argument> arguments);

GraphPlan graph_plan_of(const Stage& stage, const Settings& settings);

/// Runs the stage, and holds it and its input to what it declares about the graph.
Frame run_checked(const Stage& stage, StageContext& context);
/// Likewise, with options that are settled() already.
Frame run_settled(const Stage& stage, StageContext& context);

}  // namespace cloudcut
