// Means and standard deviations.

#pragma once

#include <functional>
#include <span>
#include <vector>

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

/// Writes some rows of a table of features, one after another. It is called from several threads.
using RowLoader = std::function<void(std::size_t begin, std::size_t end, double* rows)>;

/// Of each feature's finite values, and exact for a constant one. 0 where there are none.
std::vector<double> feature_means(std::size_t rows, std::size_t width, const RowLoader& load);

/// Likewise, over n and not n - 1.
std::vector<double> feature_variances(std::size_t rows, std::span<const double> means,
                                      const RowLoader& load);

}  // namespace cloudcut
