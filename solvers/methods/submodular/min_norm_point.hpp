#pragma once

#include <cloudcut/solvers/methods/submodular/functions.hpp>

namespace cloudcut::submodular {

/// The y in B(F) nearest to z, from subgradients alone, by the method of Fujishige and Wolfe. It is
/// a convex combination of vertices, so it lies in B(F) wherever rounding ends the search.
void min_norm_point(const SimpleFunction& function, std::span<const double> z, std::span<double> y);

}  // namespace cloudcut::submodular
