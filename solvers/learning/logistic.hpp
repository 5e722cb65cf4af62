// Multinomial logistic regression on standardized features x, with p = softmax(B'x + b):
//
//   minimize  1/2 |B|^2 - sum over the labelled rows of log p_label
//
// It follows a trend across many features, where a forest of few examples makes steps.

#pragma once

#include <cloudcut/solvers/learning/forest.hpp>

namespace cloudcut {

class Logistic {
 public:
  /// All rows set the features' scales, and a value that is not finite stands at its mean. A fixed
  /// number of accelerated gradient steps comes near enough to the optimum to rank the classes.
  Logistic(const forest::Examples& examples, const Monitor& monitor);

  /// The probability of each class, for each row of `values`.
  std::vector<float> scores_of(std::span<const float> values) const;

 private:
  void measure(std::span<const float> values);
  /// Writes the standardized features, and a 1 for the intercept.
  void standardize(const float* row, double* x) const;

  std::size_t width_;
  std::size_t classes_;
  std::vector<double> means_;
  std::vector<double> scales_;
  /// width + 1 for each class.
  std::vector<double> coefficients_;
};

}  // namespace cloudcut
