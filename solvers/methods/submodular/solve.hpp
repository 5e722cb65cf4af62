// Minimizes a decomposable submodular function by projections and reflections (Jegelka, Bach and
// Sra, Reflection methods for user-friendly submodular optimization). With f the Lovasz extension:
//
//   discrete     minimize over sets S   F(S)               their (1)
//   continuous   minimize over x        f(x) + 1/2 |x|^2   their (3)
//
// The level set {x > t} of the continuous solution minimizes F(S) + t |S|. The dual (8) of that
// problem looks for y_j in B(F_j) that make s = c + sum_j y_j shortest, and x = -s. Any such s
// proves that no set costs less than sum_v min(s_v, 0), and no x less than -1/2 |s|^2. No method
// has a step size.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

namespace cloudcut::submodular {

enum class Method {
  /// Iteration (13), between the polytopes of two blocks (9), or in the product space with more.
  douglas_rachford,
  /// In the product space (7), where all blocks project at once.
  product_douglas_rachford,
  /// Block coordinate descent (10), one block after another.
  cyclic_descent,
  /// Block coordinate descent in the product space.
  parallel_descent,
  accelerated_gradient,
};

/// The problem whose gap ends the run.
enum class Goal { discrete, continuous };

struct Stopping {
  /// The relative gap to reach. A gap within rounding counts as 0, so 0 proves a minimum.
  double tolerance = 0;
  std::size_t max_iterations = 100'000;
  Monitor monitor{};
};

struct Options {
  Method method = Method::douglas_rachford;
  Goal goal = Goal::discrete;
  Stopping stopping{};
};

struct Minimum {
  /// 1 on S.
  Buffer<std::uint8_t> set;
  Certificate certificate;
};

struct Solution {
  /// The best level set of the last iterate.
  Minimum discrete;
  /// The best point in the order of the last iterate, found by pooling adjacent violators.
  Buffer<double> x;
  Certificate continuous;
  /// s, which proves both gaps.
  Buffer<double> base;
};

/// An iteration projects once on each block. A function that turns out not to be submodular is a
/// DataError, though not every such function is found out.
Solution solve(const Sum& sum, const Options& options = {});

/// The discrete problem alone, and much sooner. It runs Douglas-Rachford on working sets: the
/// elements near those that keep the gap open. Most iterations then touch few elements.
Minimum minimize(const Sum& sum, const Stopping& stopping = {});

/// h_i'(t), for strictly convex h_i whose slopes take every value.
using Slope = std::function<double(Index i, double t)>;

/// The x that minimizes f(x) + sum_i h_i(x_i), to within `accuracy` in each element, for one F that
/// you can minimize. It divides and conquers in O(min(n, log 1 / accuracy)) rounds, each of which
/// minimizes over disjoint parts of the elements.
std::vector<double> solve_separable(std::size_t size, Minimizer minimizer, Slope slope,
                                    double accuracy = 0);

}  // namespace cloudcut::submodular
