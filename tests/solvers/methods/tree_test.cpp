#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/methods/tree/total_variation.hpp>

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace cloudcut::tree {
namespace {

struct Instance {
  std::vector<double> y;
  std::vector<Index> parents;
  std::vector<double> weights;
};

/// Each parent is one of the `reach` nodes before. Whole numbers make ties and zero weights common.
Instance random_instance(std::size_t count, std::size_t reach, bool whole, Random& random) {
  const double scale = std::pow(10, random.uniform(-2, 2));
  Instance instance;
  for (std::size_t i = 0; i < count; ++i) {
    instance.y.push_back(whole ? random.below(4) * 0.1 : random.normal());
    instance.weights.push_back(whole ? random.below(3) * 0.1 : scale * random.uniform());
    instance.parents.push_back(i == 0 ? 0 : i - 1 - random.below(std::min(i, reach)));
  }
  return instance;
}

/// The flow out of a subtree is its sum of y - x. x is optimal exactly when that is within every
/// edge's weight, equals it across every jump, and is 0 at the root.
testing::AssertionResult is_optimal(const Instance& instance, const std::vector<double>& x,
                                    double tolerance = 1e-10) {
  std::vector<double> flow(x.size());
  for (std::size_t i = x.size(); i-- > 0;) {
    flow[i] += instance.y[i] - x[i];
    const double weight = i == 0 ? 0 : instance.weights[i];
    const double jump = x[i] - x[instance.parents[i]];
    if (!(std::abs(flow[i]) <= weight + tolerance) ||
        (jump != 0 && std::abs(jump) > tolerance &&
         std::abs(flow[i] - std::copysign(weight, jump)) > tolerance)) {
      return testing::AssertionFailure() << "node " << i << " has the flow " << flow[i]
                                         << ", the weight " << weight << " and the jump " << jump;
    }
    if (i > 0) flow[instance.parents[i]] += flow[i];
  }
  return testing::AssertionSuccess();
}

TEST(ChainSolver, MeetsTheOptimalityConditionsInPlace) {
  Random random(1);
  ChainSolver solver;
  for (int trial = 0; trial < 2000; ++trial) {
    const Instance chain = random_instance(1 + random.below(60), 1, trial % 2 == 0, random);
    std::vector<double> x = chain.y;
    solver.solve(x, std::span(chain.weights).subspan(1), x);
    ASSERT_TRUE(is_optimal(chain, x)) << "trial " << trial;
  }
}

// Every value of a gentle ramp is a run of its own, whose end shows only far ahead.
TEST(ChainSolver, TakesALongRampWithANoisyEnd) {
  Random random(5);
  for (const std::size_t count : {300, 3000, 300'000}) {
    Instance chain = random_instance(count, 1, false, random);
    for (std::size_t i = 0; i < count - count / 3; ++i) {
      chain.y[i] = 1.0 * i / count / count;
      chain.weights[i] = 0.01;
    }
    std::vector<double> x = chain.y;
    ChainSolver().solve(x, std::span(chain.weights).subspan(1), x);
    EXPECT_TRUE(is_optimal(chain, x, 1e-8));
  }
}

TEST(TreeSolver, MeetsTheOptimalityConditionsInPlace) {
  Random random(2);
  TreeSolver solver;
  for (int trial = 0; trial < 6000; ++trial) {
    const Instance tree =
        random_instance(1 + random.below(80), 1 << random.below(7), trial % 2 == 0, random);
    std::vector<double> x = tree.y;
    solver.solve(x, tree.parents, tree.weights, x);
    ASSERT_TRUE(is_optimal(tree, x)) << "trial " << trial;
  }
}

// Recursion would overflow on the caterpillar, and merging sorted lists would take hours on the
// star.
TEST(TreeSolver, TakesVeryDeepAndVeryWideTrees) {
  Random random(3);
  Instance caterpillar = random_instance(400'000, 2, false, random);
  Instance star = caterpillar;
  std::fill(star.parents.begin(), star.parents.end(), 0);
  for (const Instance& tree : {caterpillar, star}) {
    std::vector<double> x(tree.y.size());
    TreeSolver().solve(tree.y, tree.parents, tree.weights, x);
    EXPECT_TRUE(is_optimal(tree, x, 1e-5));
  }
}

TEST(Simplex, ProjectionLowersEveryCoordinateThatStaysPositiveAlike) {
  Random random(4);
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<double> y(1 + random.below(12));
    for (double& value : y) value = trial % 2 == 0 ? random.normal() : 1e6 + 0.5 * random.below(3);
    std::vector<double> x = y;
    project_on_simplex(x);
    ASSERT_NEAR(std::accumulate(x.begin(), x.end(), 0.0), 1, 1e-14);
    const double shift =
        *std::max_element(y.begin(), y.end()) - *std::max_element(x.begin(), x.end());
    for (std::size_t c = 0; c < x.size(); ++c) ASSERT_NEAR(x[c], std::max(y[c] - shift, 0.0), 1e-9);
  }
}

}  // namespace
}  // namespace cloudcut::tree
