// The spectral baseline (Bertozzi and Flenner, "Diffuse interface models on graphs for
// classification of high dimensional data"). It minimizes the F of ginzburg_landau.hpp on the
// complete graph with Gaussian weights, within the span of the eigenvectors of the normalized
// Laplacian that the Nystrom extension finds from a sample of the rows.
//
// The wells and the fidelity are explicit, so a step is one division for each eigenvector. With a
// step size it is convex splitting, and without one the difference-of-convex algorithm.

#pragma once

#include <cloudcut/solvers/learning/features.hpp>
#include <cloudcut/solvers/problems/cluster/ginzburg_landau.hpp>

namespace cloudcut::ginzburg_landau {

/// Needs labels. `graph` only tells which rows have no path to one; they stay unknown, as do rows
/// with a feature that is not finite. The Laplacian, preconditioner, inner steps and device of the
/// options are not used.
Result solve_nystrom(const Graph& graph, const Features& features, std::size_t samples,
                     const Problem& problem, const Options& options = {});

}  // namespace cloudcut::ginzburg_landau
