// The two ways onto the simplex: the nearest point, and the parts of a softmax.

#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace cloudcut {

/// Replaces x by the nearest point whose coordinates are not negative and sum to 1.
void project_on_simplex(std::span<double> x);

/// Below this, exp adds nothing to 1. It also keeps memberships clear of slow denormals.
inline constexpr double kLeastExponent = -40;

inline double exp_of_difference(double difference) {
  return difference == 0 ? 1 : difference < kLeastExponent ? 0 : std::exp(difference);
}

/// log sum_c exp(values_c), without overflow.
inline double log_sum_exp(std::span<const double> values) {
  const double top = *std::max_element(values.begin(), values.end());
  double sum = 0;
  for (const double value : values) sum += exp_of_difference(value - top);
  return top + std::log(sum);
}

/// Replaces logarithms of weights by the weights' shares.
inline void softmax(std::span<double> values) {
  const double top = *std::max_element(values.begin(), values.end());
  double sum = 0;
  for (double& value : values) sum += value = exp_of_difference(value - top);
  for (double& value : values) value /= sum;
}

}  // namespace cloudcut
