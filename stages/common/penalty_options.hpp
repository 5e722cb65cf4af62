// The l1 term and the bounds, which denoise and inverse share.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

namespace cloudcut {

Option sparsity_option(const std::string& unit = {});
Option sparsity_weights_option();
Option lower_option();
Option upper_option();

/// `sparsity`, with its default.
double sparsity_of(const Settings& settings);

/// Rejects bounds with nothing between them.
void check_penalty(const Settings& settings);

/// Whether any of the four options is in force.
bool has_penalty(const Settings& settings);

/// The penalty for the rows of the stage's input, with the bounds as they were given.
Penalty read_penalty(const Frame& frame, const Settings& settings);

}  // namespace cloudcut
