#include "support/support.hpp"
#include <cloudcut/core/moments.hpp>

#include <cmath>

namespace cloudcut {
namespace {

TEST(FeatureMoments, AreThoseOfTheFiniteValues) {
  constexpr std::size_t kRows = 5000;
  const auto load = [](std::size_t begin, std::size_t end, double* rows) {
    for (std::size_t row = begin; row < end; ++row) {
      *rows++ = static_cast<double>(row);
      *rows++ = row % 3 == 0 ? HUGE_VAL : 0.1;
      *rows++ = NAN;
    }
  };
  const std::vector<double> means = feature_means(kRows, 3, load);
  EXPECT_EQ(means, (std::vector<double>{(kRows - 1) / 2.0, 0.1, 0}));
  EXPECT_EQ(feature_variances(kRows, means, load),
            (std::vector<double>{(kRows * kRows - 1) / 12.0, 0, 0}));
}

TEST(FeatureMoments, ASumThatOverflowsIsAnError) {
  const auto load = [](std::size_t begin, std::size_t end, double* rows) {
    std::fill_n(rows, end - begin, 1e308);
  };
  EXPECT_TRUE(test::throws<DataError>([&] { feature_means(4, 1, load); }, {"feature 1"}));
}

}  // namespace
}  // namespace cloudcut
