// PDHG for   minimize  G(x) + H(x) + F(K x),   with G and F convex and H convex and smooth
// (Pock and Chambolle, Primal-Dual Splitting: Recent Improvements and Variants). Those slides
// number nothing: see "Extensions" for the relaxation, and "alpha-preconditioning" and
// "Left-right-preconditioning" for the scalings.

#pragma once

#include <cloudcut/solvers/methods/pdhg/functions.hpp>
#include <cloudcut/solvers/methods/pdhg/linear_operator.hpp>
#include <cloudcut/solvers/methods/pdhg/method.hpp>

namespace cloudcut::pdhg {

struct SmoothTerm {
  /// Returns H(x) and overwrites `gradient`.
  std::function<double(std::span<const double> x, std::span<double> gradient)> evaluate;
  /// Of the gradient.
  double lipschitz = 0;
};

struct Problem {
  Function g;
  Function f;
  LinearOperator k;
  std::optional<SmoothTerm> h{};
};

/// The diagonal preconditioners T and Sigma.
enum class Scaling {
  none,        ///< both 1 / |K|
  diagonal,    ///< T_j = 1 / sum_i |K_ij|^(2 - alpha) and Sigma_i = 1 / sum_j |K_ij|^alpha
  left_right,  ///< the rows and columns of Sigma^1/2 K T^1/2 as near to unit length as can be
};

enum class Stop {
  /// Needs iterates inside the domains of F and G*, which a constraint on K x or an unbounded x
  /// with a linear cost denies until the limit.
  gap,
  /// Of the two optimality conditions, each relative to 1 plus the size of its terms.
  residuals,
};

struct GeneralOptions {
  Options method{};
  Stop stop = Stop::residuals;
  Scaling scaling = Scaling::none;
  double alpha = 1;
  /// Each iteration goes on by this share of its step, in [0, 1).
  double relaxation = 0;
};

struct Solution : Summary {
  std::vector<double> x;
  std::vector<double> y;
};

/// Starts from 0. The objective is infinite while K x misses a constraint, however narrowly.
Solution solve(const Problem& problem, const GeneralOptions& options = {});

}  // namespace cloudcut::pdhg
