#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/classify/folds.hpp>
#include <cloudcut/solvers/problems/classify/hops.hpp>
#include <cloudcut/solvers/problems/smooth/potts.hpp>

#include <algorithm>
#include <cmath>
#include <set>

namespace cloudcut::classify {
namespace {

Graph random_graph(Index count, std::size_t edges, Random& random) {
  std::set<std::pair<Index, Index>> pairs;
  while (pairs.size() < edges) {
    const auto u = static_cast<Index>(random.below(count));
    const auto v = static_cast<Index>(random.below(count));
    if (u < v) pairs.emplace(u, v);
  }
  Buffer<Edge> list;
  Buffer<double> weights;
  for (const auto& [u, v] : pairs) {
    list.push_back({u, v});
    weights.push_back(random.uniform());
  }
  return {count, std::move(list), std::move(weights)};
}

// With two classes the relaxation is tight.
TEST(Potts, FindsTheCheapestOfAllLabellings) {
  constexpr Index kCount = 10;
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const Graph graph = random_graph(kCount, 16, random);
    std::vector<double> scores, masses;
    for (Index v = 0; v < kCount; ++v) {
      const double first = 1 / (1 + std::exp(2 * random.normal()));
      scores.insert(scores.end(), {first, 1 - first});
      masses.push_back(random.uniform(0.5, 2));
    }
    const smooth::Problem problem{scores, 2, masses, {}, 0.1, random.uniform(0.05, 1.5)};
    std::pair<double, unsigned> best(HUGE_VAL, 0);
    for (unsigned set = 0; set < 1U << kCount; ++set) {
      double cost = 0;
      for (std::size_t v = 0; v < kCount; ++v)
        cost -= masses[v] * std::log(scores[2 * v + (set >> v & 1)]);
      for (std::size_t e = 0; e < graph.edge_count(); ++e) {
        const auto [u, v] = graph.edges()[e];
        cost += 2 * problem.strength * graph.weight(e) * ((set >> u ^ set >> v) & 1);
      }
      best = std::min(best, {cost, set});
    }
    const auto [values, certificate] = smooth::solve_potts(graph, problem, {.tolerance = 1e-6});
    EXPECT_NEAR(certificate.objective, best.first, 1e-5 * best.first) << seed;
    EXPECT_LE(certificate.objective * (1 - certificate.gap.value_or(-1)), best.first * (1 + 1e-12));
    for (std::size_t v = 0; v < kCount; ++v)
      EXPECT_EQ(values[2 * v + 1] > 0.5, best.second >> v & 1) << seed;
  }
}

TEST(Potts, GivesEachClassItsProbabilityGivenTheNeighbours) {
  const Graph graph(3, {{0, 1}, {1, 2}});
  const std::vector<double> scores = {1, 0, 0, 0.2, 0.5, 0.3, 1, 0, 0};
  const smooth::Result result =
      smooth::solve_potts(graph, {.scores = scores, .classes = 3, .strength = std::log(2) / 2});
  // Each neighbour doubles the odds of its class.
  EXPECT_NEAR(result.values[3], 0.8 / 1.6, 1e-12);
  EXPECT_NEAR(result.values[4], 0.5 / 1.6, 1e-12);
}

TEST(Hops, AreTheShortestPathsWithAndWithoutAPatch) {
  constexpr Index kCount = 40;
  constexpr std::size_t kClasses = 2;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const Graph graph = random_graph(kCount, 45, random);
    std::vector<std::vector<int>> apart(kCount, std::vector<int>(kCount, kMostHops));
    for (Index v = 0; v < kCount; ++v) apart[v][v] = 0;
    for (const auto [u, v] : graph.edges()) apart[u][v] = apart[v][u] = 1;
    for (Index via = 0; via < kCount; ++via) {
      for (auto& from : apart) {
        for (Index to = 0; to < kCount; ++to)
          from[to] = std::min(from[to], from[via] + apart[via][to]);
      }
    }
    std::vector<std::int32_t> labels(kCount, -1);
    std::vector<Index> patches(kCount, kNoIndex), held;
    for (Index v = 0; v < 12; ++v) {
      held.push_back(v);
      patches[v] = v / 2;
      labels[v] = v < 6 ? 0 : 1;
    }
    const Hops hops = hops_to_labels(Adjacency(graph), labels, kClasses, {}, patches, held);
    for (std::size_t i = 0; i < kCount * kClasses; ++i) {
      int nearest = kMostHops, other = kMostHops;
      for (const Index v : held) {
        if (!std::cmp_equal(labels[v], i % kClasses)) continue;
        nearest = std::min(nearest, apart[i / kClasses][v]);
        if (patches[v] != patches[i / kClasses]) other = std::min(other, apart[i / kClasses][v]);
      }
      ASSERT_EQ(hops.of_rows[i], nearest);
      if (i >= hops.of_held_out.size()) continue;
      ASSERT_EQ(hops.of_held_out[i], other);
    }
  }
}

TEST(Folds, APatchIsHeldOutWholeUnlessItIsItsClassesOnlyOne) {
  Examples examples;
  for (Index i = 0; i < 40; ++i) examples.rows.push_back({0, i / 4 * 4, 0, {}});
  for (Index i = 0; i < 10; ++i) examples.rows.push_back({1, 40, 0, {0, i * 3 % 10 * 1.0, 0}});
  const Folds folds = deal_patches(examples, 2);
  for (Index i = 0; i < 40; ++i) {
    EXPECT_EQ(folds.of_example[i], folds.of_example[examples.rows[i].patch]);
    EXPECT_EQ(
        std::count(folds.of_example.begin(), folds.of_example.begin() + 40, folds.of_example[i]),
        8);
  }
  for (Index i = 40; i < 50; ++i) {
    EXPECT_EQ(folds.of_example[i] == folds.of_example[40], examples.rows[i].position[1] < 5);
  }
  EXPECT_EQ(folds.classes_of_one_patch, std::vector{1});
}

}  // namespace
}  // namespace cloudcut::classify
