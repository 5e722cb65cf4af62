// Convex functions whose proximal operators are cheap.

#pragma once

#include <limits>
#include <memory>
#include <span>
#include <vector>

namespace cloudcut::pdhg {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

class ConvexFunction {
 public:
  virtual ~ConvexFunction() = default;

  virtual std::size_t size() const = 0;
  /// Both are infinite outside their domain, give or take rounding.
  virtual double value(std::span<const double> x) const = 0;
  virtual double conjugate(std::span<const double> y) const = 0;
  /// Replaces x by the z that minimizes f(z) + sum_i (z_i - x_i)^2 / (2 steps_i).
  virtual void prox(std::span<double> x, std::span<const double> steps) const = 0;

  /// Lowers steps until prox can take them: coordinates that it couples need equal ones.
  virtual void tie_steps(std::span<double> /*steps*/) const {}
  /// The moduli of strong convexity of the function and of its conjugate.
  virtual double convexity() const { return 0; }
  virtual double conjugate_convexity() const { return 0; }
};

using Function = std::shared_ptr<const ConvexFunction>;

/// weight/2 |x - target|^2, with weight > 0.
Function squared_distance(std::vector<double> target, double weight = 1);

/// <costs, x> on lower <= x <= upper. With no costs this is a constraint, such as K x <= b or
/// K x = b, and with no bounds either it is 0.
Function linear_on_box(std::vector<double> costs, std::vector<double> lower,
                       std::vector<double> upper);
Function linear_on_box(std::vector<double> costs, double lower, double upper);

/// <costs, x>, where every `group` consecutive coordinates lie in the simplex.
Function linear_on_simplices(std::vector<double> costs, std::size_t group);

/// `weight` times the sum of the Euclidean norms of every `group` consecutive coordinates.
Function group_norm(std::size_t size, std::size_t group, double weight = 1);
inline Function l1_norm(std::size_t size, double weight = 1) { return group_norm(size, 1, weight); }

/// sum_i max(0, 1 - x_i).
Function hinge_loss(std::size_t size);

/// The sum of the parts, each taking the coordinates that follow the last one's.
Function stack(std::vector<Function> parts);

}  // namespace cloudcut::pdhg
