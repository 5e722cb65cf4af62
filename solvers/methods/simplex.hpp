#pragma once

#include <span>

namespace cloudcut {

/// Replaces x by the nearest point whose coordinates are not negative and sum to 1.
void project_on_simplex(std::span<double> x);

}  // namespace cloudcut
