#include <cloudcut/solvers/learning/gaussian_mixture.hpp>

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace cloudcut {
namespace {

TEST(GaussianMixture, OneComponentIsTheNormalDensityOfTheSamples) {
  // About (1, 2) the covariance is [2 1; 1 1]. With the ridge, its inverse is [2 -1; -1 3] / 5.
  const std::vector<double> samples{3, 3, -1, 1, 1, 3, 1, 1};
  const GaussianMixture mixture(samples, 2, 1, 1);
  // The fit adds 1e-12 to every share.
  const double peak = (1 + 1e-12) / (2 * std::numbers::pi * std::sqrt(5));
  EXPECT_NEAR(mixture.density(std::vector<double>{1, 2}), peak, 1e-14);
  EXPECT_NEAR(mixture.density(std::vector<double>{2, 4}), peak * std::exp(-1), 1e-14);
}

}  // namespace
}  // namespace cloudcut
