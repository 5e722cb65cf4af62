#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/blend.hpp>
#include <cloudcut/solvers/learning/folds.hpp>
#include <cloudcut/solvers/learning/k_means.hpp>
#include <cloudcut/solvers/learning/logistic.hpp>

#include <gtest/gtest.h>

#include <algorithm>

namespace cloudcut {
namespace {

TEST(Folds, EveryLabelIsHeldOutOnceUnlessItIsAloneInItsClass) {
  const std::vector<std::int32_t> labels{0, -1, 1, 0, 2, 0, 2, -1, 0, 0, 0};
  std::vector<Index> held_out;
  for (const std::vector<Index>& fold : folds_of(labels)) {
    held_out.insert(held_out.end(), fold.begin(), fold.end());
    const std::vector<std::int32_t> rest = hiding(labels, fold);
    for (const int k : {0, 1, 2}) EXPECT_GT(std::ranges::count(rest, k), 0);
  }
  std::ranges::sort(held_out);
  EXPECT_EQ(held_out, (std::vector<Index>{0, 3, 4, 5, 6, 8, 9, 10}));
}

TEST(Logistic, ItRecoversTheOddsThatDrewTheLabels) {
  Random random(0);
  std::vector<float> values;
  std::vector<std::int32_t> labels;
  const auto chance = [](double x) { return 1 / (1 + std::exp(1 - 2 * x)); };
  for (int row = 0; row < 5000; ++row) {
    const double x = random.normal();
    values.insert(values.end(), {float(1000 + 50 * x), float(random.normal())});
    labels.push_back(random.uniform() < chance(x) ? 1 : 0);
  }
  const Logistic model({values, 2, labels, 2}, {});
  for (const float x : {-1.0F, 0.0F, 0.5F, 2.0F}) {
    EXPECT_NEAR(model.scores_of(std::vector<float>{1000 + 50 * x, NAN})[1], chance(x), 0.03);
  }
}

TEST(Blend, ASlopeGoesToTheRegressionAndAChessboardToTheForest) {
  Random random(0);
  std::vector<float> values;
  std::vector<std::int32_t> slope, chessboard;
  for (int row = 0; row < 200; ++row) {
    float sum = 0;
    for (int f = 0; f < 6; ++f) sum += values.emplace_back(random.normal());
    slope.push_back(sum > 0);
    chessboard.push_back(values[6 * row] * values[6 * row + 1] > 0);
  }
  EXPECT_GT(Blend({values, 6, slope, 2}, folds_of(slope), {}).linear_share(), 0.8);
  EXPECT_LT(Blend({values, 6, chessboard, 2}, folds_of(chessboard), {}).linear_share(), 0.2);
}

TEST(KMeans, ItFindsSeparateGroupsAndTheirShareOfTheVariance) {
  const std::vector<float> points{-11, 1, 9, -9, -1, 11};
  const Buffer<std::int32_t> classes = k_means(points, 1, 3);
  EXPECT_EQ(classes[0], classes[3]);
  EXPECT_EQ(classes[1], classes[4]);
  EXPECT_EQ(classes[2], classes[5]);
  EXPECT_NEAR(explained_variance(points, classes, 3), 400.0 / 406, 1e-12);
}

}  // namespace
}  // namespace cloudcut
