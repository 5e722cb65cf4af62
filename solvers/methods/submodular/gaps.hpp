// Candidates for both problems from an estimate of x, and their gaps to the bounds that the duals
// prove. Each gap is a sum of terms that are not negative, so it keeps its precision near 0.

#pragma once

#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/submodular/duals.hpp>

namespace cloudcut::submodular {

struct LevelSet {
  Buffer<std::uint8_t> set;
  double value = 0;
  /// Relative, and 0 if it is within rounding.
  double gap = 0;
  /// F_p(S) - y_p(S) for each piece. The rest of the gap is |s_v| wherever s_v has the wrong sign.
  std::vector<double> slacks{};
  /// The mean size of the terms of s_v.
  double unit = 0;
};

/// The set where the estimate is positive beyond rounding. It takes no sort.
LevelSet positive_set(const Duals& duals, std::span<const double> estimate);

/// The level set of least value.
LevelSet best_level_set(const Duals& duals, std::span<const double> estimate);

/// What is added to f(x): 1/2 sum_v m_v x_v^2 + constant.
struct Quadratic {
  /// Empty means 1.
  std::span<const double> masses{};
  double constant = 0;
  /// Some solution lies between these. They must be finite if a mass is 0.
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
};

struct Point {
  Buffer<double> x;
  double value = 0;
  /// Relative, and 0 if it is within rounding.
  double gap = 0;
};

/// The best x in the order of the estimate.
Point best_point(const Duals& duals, std::span<const double> estimate, const Quadratic& quadratic);

}  // namespace cloudcut::submodular
