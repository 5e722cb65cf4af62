#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/forest.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut::forest {
namespace {

/// The class is the exclusive or of the first two features' signs. The third is noise.
struct Quadrants {
  Quadrants(std::size_t rows, std::uint64_t seed) {
    Random random(seed);
    for (std::size_t row = 0; row < rows; ++row) {
      for (int f = 0; f < 3; ++f) values.push_back(static_cast<float>(random.normal()));
      labels.push_back((values[3 * row] > 0) != (values[3 * row + 1] > 0) ? 1 : 0);
    }
  }
  Examples examples() const { return {values, 3, labels, 2}; }
  double accuracy(std::span<const float> scores) const {
    double right = 0;
    for (std::size_t row = 0; row < labels.size(); ++row)
      right += scores[2 * row + labels[row]] > 0.5;
    return right / static_cast<double>(labels.size());
  }

  std::vector<float> values;
  std::vector<std::int32_t> labels;
};

TEST(Forest, LearnsWhatNoSingleFeatureTellsAndFindsTheNoise) {
  const Quadrants known(400, 1), others(500, 2);
  const Forest forest = grow(known.examples(), {.trees = 40});
  EXPECT_TRUE(is_sound(forest));
  EXPECT_EQ(known.accuracy(scores_of(forest, known.values)), 1);
  EXPECT_GT(others.accuracy(scores_of(forest, others.values)), 0.95);
  EXPECT_LT(3 * forest.importances[2], std::min(forest.importances[0], forest.importances[1]));
}

TEST(Forest, OutliersAndLongTailsDoNoHarm) {
  Quadrants known(400, 1), others(500, 2);
  for (Quadrants* data : {&known, &others}) {
    for (float& value : data->values) value = std::exp(8 * value);
  }
  known.values[0] = INFINITY;
  known.values[4] = -3e38F;
  EXPECT_GT(others.accuracy(scores_of(grow(known.examples(), {.trees = 40}), others.values)), 0.94);
}

TEST(Forest, AMissingValueCanTellTheClassAndAnUnlabelledRowCountsForNothing) {
  const std::vector<float> values = {NAN, NAN, 1, 2, 2, 2, 2};
  const std::vector<std::int32_t> labels = {0, 0, 1, 1, -1, -1, -1};
  const Forest forest = grow({values, 1, labels, 2}, {.trees = 5});
  EXPECT_EQ(scores_of(forest, std::vector<float>{NAN, -1e30F, 2}),
            (std::vector<float>{1, 0, 0, 1, 0, 1}));
}

TEST(Forest, StoppingEarlyKeepsTheWinners) {
  const Quadrants known(400, 1), others(500, 2);
  const Forest forest = grow(known.examples());
  const std::vector<float> all = scores_of(forest, others.values);
  std::vector<float> early(all.size());
  vote(forest, others.values, early, Poll::until_decided);
  EXPECT_NE(early, all);
  for (std::size_t i = 0; i < all.size(); i += 2) {
    EXPECT_EQ(early[i] > 0.5, all[i] > 0.5);
    EXPECT_FLOAT_EQ(early[i] + early[i + 1], 1);
  }
}

TEST(Forest, IsTheSameOnAnyNumberOfThreads) {
  const Quadrants known(200, 1), others(200, 2);
  std::vector<float> scores[2];
  for (const int i : {0, 1}) {
    test::with_threads(1 + 3 * i, [&] {
      scores[i] = scores_of(grow(known.examples(), {.trees = 16}), others.values);
    });
  }
  EXPECT_EQ(scores[0], scores[1]);
}

TEST(Forest, ATreeThatLoopsOrLeadsOutsideIsUnsound) {
  const Forest sound{1, 2, {{{0, 0, 0, 1}, {INFINITY, 0, 0, 1}, {INFINITY, 0, 1, 2}}}};
  EXPECT_TRUE(is_sound(sound));
  for (const Node node : {Node{INFINITY, 0, 0, 0}, Node{0, 0, 0, 1}, Node{0, 0, 0, 2},
                          Node{INFINITY, 1, 0, 1}, Node{INFINITY, 0, 2, 1}}) {
    Forest forest = sound;
    forest.trees[0][1] = node;
    EXPECT_FALSE(is_sound(forest));
  }
}

}  // namespace
}  // namespace cloudcut::forest
