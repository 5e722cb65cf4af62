// Means and standard deviations.

#pragma once

#include <span>

namespace cloudcut {

/// Of some finite numbers.
struct Moments {
  double count = 0;
  double mean = 0;
  /// The sum of the squared distances from the mean.
  double squares = 0;
  double least = 0;
  double most = 0;

  /// Joins those of other numbers, by Chan, Golub and LeVeque's update.
  void add(const Moments& other);
  void add(double value) { add({1, value, 0, value, value}); }

  /// Over n, not n - 1. It is 1 where there is none to divide by.
  double unit() const;
};

/// Of those values that are finite.
Moments moments_of(std::span<const double> values);

}  // namespace cloudcut
