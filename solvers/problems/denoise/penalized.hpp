// The problem of problem.hpp with a Penalty:
//
//   minimize  1/2 sum_v m_v (x_v - y_v)^2 + sum_v s_v |x_v| + strength sum_uv w_uv |x_u - x_v|
//   subject to  lower <= x <= upper
//
// A connected part of the graph in which nothing is observed is left out, and its values are NaN.

#pragma once

#include <cloudcut/solvers/problems/denoise/problem.hpp>
#include <cloudcut/solvers/problems/inverse/solve.hpp>

#include <functional>

namespace cloudcut {

/// Solves the problem with no penalty, for other observations and to a given gap.
using PlainDenoiser =
    std::function<DenoiseResult(std::span<const double> observed, double tolerance)>;

/// The value at x of a further Lovasz extension that the plain solver minimizes along with TV.
using FurtherTerm = std::function<double(std::span<const double> x)>;

/// Whether the penalty can go into the observations, which takes a mass wherever there is sparsity.
bool is_shiftable(const DenoiseProblem& problem, const Penalty& penalty);

/// For a shiftable penalty. The set {x > t} is a minimum cut whose costs are the slopes at t, and
/// for t > 0 those are the slopes of the plain problem for y - s/m; for t < 0, for y + s/m. So x is
/// the positive part of one plain solution plus the negative part of another, clipped. Its excess
/// over the optimum is an integral over t of the cuts' excesses, and so at most the sum of theirs.
DenoiseResult denoise_by_shifts(const Graph& graph, const DenoiseProblem& problem,
                                const Penalty& penalty, double tolerance,
                                const PlainDenoiser& solve, const FurtherTerm& further = {});

/// By the general cut pursuit or by PFDR, for any penalty.
DenoiseResult denoise_as_least_squares(const Graph& graph, const DenoiseProblem& problem,
                                       const Penalty& penalty,
                                       const least_squares::Options& options);

}  // namespace cloudcut
