// A pipeline in tiles: the steps of its stages as phases of units. streaming.hpp has the outline.

#pragma once

#include <cloudcut/pipeline/run/work.hpp>

namespace cloudcut::tiles {

/// A ConfigError if the plan has `tiles`, and a stage that cannot go in them.
void check_stages(const Plan& plan);

/// For a plan with `tiles`: all its inputs as one survey.
std::unique_ptr<Work> survey_of(const Plan& plan, const RunOptions& options, const Budget& budget);

/// For one pass, which in a batch is for `file`. Null if it can run in memory. If it neither fits
/// nor can go in tiles, a DataError that says why.
std::unique_ptr<Work> survey_if_needed(const Dag& pass, const RunOptions& options,
                                       const Budget& budget, const std::string& file);

}  // namespace cloudcut::tiles
