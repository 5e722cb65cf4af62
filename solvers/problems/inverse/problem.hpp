// Least squares with sparsity, bounds and total variation, for one value per vertex:
//
//   minimize    1/2 |y - A x|^2 + sum_v h_v(x_v) + strength sum_uv w_uv |x_u - x_v|
//   where       h_v(x) = m_v/2 (x - t_v)^2 + s_v |x|   for lower <= x <= upper
//
// An inverse problem has m = 0, and denoising has no A. Tying vertices together gives a problem of
// the same form. The dual is a residual r, which is y - A x at the optimum, and a flow p of at most
// strength w_uv on each edge, such that A' r less the outflow of p is a subgradient of h.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/solvers/problems/inverse/matrix.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace cloudcut {

/// The term  sum_v s_v |x_v|,  and the constraint  lower <= x <= upper.
struct Penalty {
  /// s, finite and not negative. Empty means 0.
  Buffer<double> sparsity{};
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  double weight(std::size_t v) const { return sparsity.empty() ? 0 : sparsity[v]; }
};

}  // namespace cloudcut

namespace cloudcut::least_squares {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The parameters of one h_v. All are finite, and the mass and sparsity are not negative.
struct VertexTerm {
  double mass = 0;
  double target = 0;
  double sparsity = 0;

  double slope(double x) const { return mass * (x - target); }
  double value(double x) const { return 0.5 * slope(x) * (x - target) + sparsity * std::abs(x); }
};

/// x moved towards 0 by `amount`, and no further.
inline double shrink(double x, double amount) { return x - std::min(std::max(x, -amount), amount); }

struct Problem {
  /// A, with a column for each vertex, or with no rows.
  Matrix matrix{};
  /// y, one for each row of A.
  Buffer<double> observations{};
  /// One for each vertex.
  Buffer<VertexTerm> terms{};
  double lower = -kInfinity;
  double upper = kInfinity;
  double strength = 0;

  bool coupled() const { return matrix.rows() > 0; }
  double clip(double x) const { return std::min(std::max(x, lower), upper); }

  /// The z that minimizes h_v(z) + (z - x)^2 / (2 step).
  double prox(std::size_t v, double x, double step) const {
    const VertexTerm& term = terms[v];
    return clip(shrink(x + step * term.mass * term.target, step * term.sparsity) /
                (1 + step * term.mass));
  }
};

/// Throws unless the sizes agree and the numbers are as described above.
void validate(const Graph& graph, const Problem& problem);

/// The problem with one value for each group of vertices, less a constant.
Problem tie(const Problem& problem, const Buckets& groups);

/// y - A x.
Buffer<double> residual(const Problem& problem, std::span<const double> x);

/// The objective at an x within the bounds, given its residual.
double objective(const Graph& graph, const Problem& problem, std::span<const double> x,
                 std::span<const double> residual);

/// About how much the values of the solution differ, going by the data. Above 0.
double magnitude(const Problem& problem);

/// L such that diag(L) bounds A' A: the squared norms of the columns, times one factor.
Buffer<double> curvature_bounds(const Matrix& matrix);

}  // namespace cloudcut::least_squares
