// The convex splitting of F. With c its convexity and k the step size, an outer step from u solves
//
//   T x = b,   T = epsilon L + fidelity Lambda + (c + 1/k) I,
//              b = fidelity Lambda y + (c + 1/k) u - (u^3 - u) / epsilon
//
// roughly, by a few inner steps x <- x + M^-1 (b - T x) from u. While the diagonal M exceeds T, and
// c is at least (3 max u^2 - 1) / epsilon, no number of them can raise F.
//
// In Shen, Sun and Tai, the splitting is (3.2), the system (3.4) or with a step size (3.7), an
// inner step (3.16), the choices of M (3.18) to (3.20), and the descent Theorem 1.

#pragma once

#include <cloudcut/solvers/problems/cluster/phases.hpp>

#include <cmath>

namespace cloudcut::ginzburg_landau {

/// F in the rows of a matrix A, with L = diag(`diagonal`) - A. The arrays cover the padded rows.
struct Model {
  Phases phases;
  double epsilon;
  Buffer<float> diagonal;
  /// 1 in a labelled row, and 0 in others. With no labels, the means of the start are kept.
  Buffer<float> labelled;
  /// A field, which is also y in the labelled rows.
  Buffer<float> start;
};

/// The diagonals of T and of M^-1. The latter is 0 in the padding, which therefore never moves.
struct Splitting {
  Buffer<float> diagonal;
  Buffer<float> inverse;
};

/// How many steps of the power method splitting() expects.
std::size_t power_steps(std::size_t rows);

/// `top_eigenvalue` is the power method's estimate for L. Only Richardson's M uses it.
Splitting splitting(const Model& model, const Options& options, double convexity,
                    double top_eigenvalue);

/// The convexity of a descent on F, and its stopping test.
class StepControl {
 public:
  /// Changes of F by less than `rounding` mean nothing.
  StepControl(const Options& options, double epsilon, double energy, double rounding);

  double convexity() const { return convexity_; }
  /// c + 1/k.
  double shift() const { return convexity_ + 1 / options_.step_size.value_or(HUGE_VAL); }
  bool done() const { return descent_.converged || descent_.iterations >= options_.max_iterations; }
  const Descent& descent() const { return descent_; }

  /// Whether to keep a step to this energy. If not, the convexity has grown or the descent is done.
  bool accept(double energy);

 private:
  const Options& options_;
  double epsilon_;
  double rounding_;
  double convexity_;
  Descent descent_;
};

}  // namespace cloudcut::ginzburg_landau
