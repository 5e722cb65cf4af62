#include "solvers/brute_force.hpp"
#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/solvers/methods/maxflow/min_cut.hpp>
#include <cloudcut/solvers/problems/denoise/auto_strength.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

using Doubles = std::vector<double>;

Graph random_graph(Random& random, Index count, bool weighted) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  const double density = random.uniform(0, 6.0 / (count + 1));
  for (Index u = 0; u < count; ++u) {
    for (Index v = 0; v < u; ++v) {
      if (random.uniform() > density) continue;
      edges.push_back(random.below(2) == 0 ? Edge{u, v} : Edge{v, u});
      if (weighted) weights.push_back(random.below(8) == 0 ? 0 : std::exp(random.normal()));
    }
  }
  return {count, std::move(edges), std::move(weights)};
}

Graph chain(Index count) {
  Buffer<Edge> edges;
  for (Index v = 1; v < count; ++v) edges.push_back({v - 1, v});
  return {count, std::move(edges)};
}

double least_cut_value(const Graph& graph, const CutProblem& problem) {
  return cut_value(graph, problem, brute_force_cut(graph, problem));
}

/// Noisy tiles on a square, sampled at random.
struct Scene {
  Scene(std::size_t count, double noise) {
    Random random(count);
    Doubles points;
    for (std::size_t i = 0; i < count; ++i) {
      const double x = points.emplace_back(random.uniform(0, 6));
      const double y = points.emplace_back(random.uniform(0, 6));
      truth.push_back(Random(int(x), int(y)).uniform(0, 10));
      observed.push_back(truth.back() + noise * random.normal());
    }
    graph = knn_graph(points, 2);
  }

  double error(double strength) const {
    const DenoiseResult result = cut_pursuit::solve(graph, {observed, {}, strength});
    double sum = 0;
    for (std::size_t v = 0; v < truth.size(); ++v) sum += std::pow(result.values[v] - truth[v], 2);
    return std::sqrt(sum / static_cast<double>(truth.size()));
  }

  Doubles truth;
  Doubles observed;
  Graph graph;
};

TEST(MaxFlow, EqualsBruteForce) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Graph graph = random_graph(random, random.below(11), seed % 2 == 0);
    Doubles costs(graph.vertex_count());
    for (double& cost : costs)
      cost = seed % 3 == 0 ? std::round(2 * random.normal()) : 2 * random.normal();
    const CutProblem problem{costs, seed % 3 == 0 ? 1 : random.uniform(0, 2)};
    const CutResult result = maxflow::solve(graph, problem);
    unsigned set = 0;
    for (std::size_t v = 0; v < costs.size(); ++v) set |= unsigned{result.side[v]} << v;
    const double least = least_cut_value(graph, problem);
    ASSERT_NEAR(cut_value(graph, problem, set), least, 1e-12) << "seed " << seed;
    ASSERT_NEAR(result.certificate.objective, least, 1e-12);
    ASSERT_LT(result.certificate.gap, 1e-12);
  }
}

TEST(MaxFlow, FindsTheWeakestLinkOfAChainOfManyBlocks) {
  constexpr Index kCount = 100'000;
  const Graph links = chain(kCount);
  Buffer<double> weights(kCount - 1, 2.0);
  weights[77'777] = 0.5;
  Doubles costs(kCount);
  costs.front() = -3;
  costs.back() = 3;
  const Graph graph(kCount, {links.edges().begin(), links.edges().end()}, weights);
  const CutResult result = maxflow::solve(graph, {costs});
  EXPECT_EQ(result.certificate.objective, -2.5);
  EXPECT_EQ(std::ranges::count(result.side, 1), 77'778);
}

// All the excess has far to go, so augmenting gives way to push-relabel. On a chain the best cut
// follows from dynamic programming.
TEST(MaxFlow, CarriesThinExcessAlongALongChain) {
  constexpr Index kCount = 50'000;
  const Graph links = chain(kCount);
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Random random(seed);
    Buffer<double> weights(kCount - 1);
    for (double& weight : weights) weight = random.uniform(3000.0 * (seed + 1), 30'000);
    Doubles costs(kCount);
    for (Index v = 0; v < kCount; ++v) costs[v] = random.normal() + (v < kCount / 2 ? -1 : 1);
    std::pair<double, double> best{0, costs[0]};  // with the last vertex out, and in
    for (Index v = 1; v < kCount; ++v) {
      best = {std::min(best.first, best.second + weights[v - 1]),
              std::min(best.first + weights[v - 1], best.second) + costs[v]};
    }
    const Graph graph(kCount, {links.edges().begin(), links.edges().end()}, weights);
    const Certificate cut = maxflow::solve(graph, {costs}).certificate;
    EXPECT_NEAR(cut.objective, std::min(best.first, best.second), 1e-6) << "seed " << seed;
    EXPECT_LT(cut.gap, 1e-10);
  }
}

// x is optimal exactly when each level set {x > t} is a minimum cut for the costs m (t - y).
TEST(CutPursuit, EveryLevelSetIsABruteForceMinimumCut) {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const Graph graph = random_graph(random, 1 + random.below(8), seed % 2 == 0);
    const std::size_t count = graph.vertex_count();
    Doubles y(count);
    Doubles masses(seed % 5 < 2 ? count : 0);
    for (double& value : y) value = seed % 3 == 0 ? random.below(4) : random.normal();
    for (double& value : y) value = seed % 4 == 0 && random.below(3) == 0 ? NAN : value;
    for (double& mass : masses) mass = random.below(6) == 0 ? 0 : std::exp(random.normal());
    const DenoiseProblem problem{y, masses, std::exp(random.normal() - 1)};
    const DenoiseResult result = cut_pursuit::solve(graph, problem);
    ASSERT_TRUE(result.certificate.converged) << "seed " << seed;

    for (std::size_t probe = 0; probe < 2 * count; ++probe) {
      const double level = result.values[probe / 2] + (probe % 2 == 0 ? 1e-7 : -1e-7);
      ASSERT_TRUE(!std::isnan(level) || problem.mass(probe / 2) == 0);
      if (std::isnan(level)) continue;
      Doubles costs(count);
      unsigned set = 0;
      for (std::size_t v = 0; v < count; ++v) {
        if (problem.mass(v) > 0) costs[v] = problem.mass(v) * (level - y[v]);
        set |= unsigned{result.values[v] > level} << v;
      }
      const CutProblem cut{costs, problem.strength};
      ASSERT_NEAR(cut_value(graph, cut, set), least_cut_value(graph, cut), 1e-11)
          << "seed " << seed;
    }
  }
}

TEST(CutPursuit, ProvesItsOptimumOnAwkwardData) {
  Scene scene(4000, 2);
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Buffer<double> weights(seed % 2 == 0 ? scene.graph.edge_count() : 0);
    for (double& weight : weights) weight = std::exp(3 * random.normal());
    const std::span edges = scene.graph.edges();
    const Graph graph(4000, {edges.begin(), edges.end()}, weights, scene.graph.layout());
    Doubles y = scene.observed;
    Doubles masses(seed % 3 == 0 ? y.size() : 0);
    for (double& mass : masses) mass = std::exp(3 * random.normal());
    for (std::size_t v = 0; v < y.size(); ++v) {
      if (seed % 5 == 1) y[v] = std::round(y[v] / 4);
      if (seed % 5 == 2 && (scene.truth[v] > 7 || random.below(2) == 0)) y[v] = NAN;
      if (seed % 5 == 3) y[v] += 6e6;
      if (seed % 5 == 4 && v % 1000 == 0) y[v] = 1e7;
    }
    const double strength = std::pow(10, random.uniform(-3, 3));
    EXPECT_LT(cut_pursuit::solve(graph, {y, masses, strength}).certificate.gap, 1e-10)
        << "seed " << seed;
  }
}

// On the ramp 0, 1, 2, ... a strength of j (j + 1) / 2 flattens j + 1 vertices at each end. The
// sweeps cannot see that far, so this takes the path on which wrong guesses are repaired or
// dropped.
TEST(CutPursuit, FlattensTheEndsOfARamp) {
  constexpr Index kCount = 20'000;
  Doubles y(kCount);
  for (Index v = 0; v < kCount; ++v) y[v] = v;
  for (const double j : {3, 200, 4000}) {
    const DenoiseResult result = cut_pursuit::solve(chain(kCount), {y, {}, j * (j + 1) / 2});
    for (Index v = 0; v < kCount; ++v) {
      ASSERT_NEAR(result.values[v], std::clamp<double>(v, j, kCount - 1 - j), 1e-8) << j;
    }
    EXPECT_EQ(result.components, kCount - 2 * j);
  }
}

// Each copy is joined to the same 8 hubs, so it moves towards their level by at most 8 strengths.
TEST(CutPursuit, CopiesOfOnePointShrinkTowardsTheirHubs) {
  constexpr Index kCount = 60'000;
  const Graph graph = knn_graph(Doubles(kCount, 1.0), 1);
  Random random(1);
  Doubles y(kCount);
  for (double& value : y) value = random.normal();
  const DenoiseResult result = cut_pursuit::solve(graph, {y, {}, 0.125});
  for (Index v = 9; v < kCount; ++v) {
    ASSERT_NEAR(result.values[v], std::clamp(result.values[0], y[v] - 1, y[v] + 1), 1e-9);
  }
  const std::vector<std::span<const double>> signals = {y};
  EXPECT_GT(choose_strength(graph, signals, {}).strength, 0.125);
}

TEST(CutPursuit, ProvesItsOptimumAmongSeveralHeapsOfCopies) {
  constexpr Index kCount = 6000;
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    Random random(seed);
    Doubles points(kCount), y(kCount), masses(seed % 2 == 0 ? kCount : 0);
    for (Index v = 0; v < kCount; ++v) {
      points[v] = random.below(5) == 0 ? random.uniform(0, 4) : std::floor(random.uniform(0, 4));
      y[v] = random.below(10) == 0 ? NAN : points[v] + random.normal();
    }
    for (double& mass : masses) mass = std::exp(random.normal());
    const Graph graph =
        knn_graph(points, 1, {.weights = seed < 4 ? Weighting::unit : Weighting::gaussian});
    const DenoiseProblem problem{y, masses, std::exp(random.uniform(-5, 1))};
    EXPECT_LT(cut_pursuit::solve(graph, problem).certificate.gap, 1e-12) << seed;
  }
}

TEST(CutPursuit, HandlesTheExtremes) {
  const Doubles y = {0.1, 0.7, 0.7, NAN, 0.3};
  const Doubles untouched = {0.1, 0.7, 0.2};
  EXPECT_TRUE(
      std::ranges::equal(cut_pursuit::solve(chain(3), {untouched, {}, 0}).values, untouched));
  const DenoiseResult flat = cut_pursuit::solve(chain(5), {y, {}, 1e300});
  for (const double x : flat.values) EXPECT_NEAR(x, 0.45, 1e-15);
  EXPECT_TRUE(flat.certificate.converged);
  EXPECT_EQ(flat.components, 1);
  EXPECT_EQ(cut_pursuit::solve(chain(9), {Doubles(9, 0.1), {}, 1}).values, Buffer<double>(9, 0.1));
  EXPECT_TRUE(std::isnan(cut_pursuit::solve(chain(2), {Doubles(2, NAN), {}, 1}).values[0]));
  EXPECT_TRUE(cut_pursuit::solve(Graph(), {{}, {}, 1}).certificate.converged);
  EXPECT_THROW(cut_pursuit::solve(chain(2), {Doubles{0, INFINITY}, {}, 1}), DataError);
  EXPECT_THROW(cut_pursuit::solve(chain(2), {Doubles{0, 1}, Doubles{1, -1}, 1}), DataError);
}

TEST(CutPursuit, GivesTheSameBitsOnAnyThreadsAndStopsWhenAsked) {
  const Scene scene(70'000, 2);  // enough for two tiers of seams
  const DenoiseProblem problem{scene.observed, {}, 1.5};
  DenoiseResult alone;
  DenoiseResult shared;
  test::with_threads(1, [&] { alone = cut_pursuit::solve(scene.graph, problem); });
  test::with_threads(5, [&] { shared = cut_pursuit::solve(scene.graph, problem); });
  EXPECT_TRUE(alone.values == shared.values);
  EXPECT_EQ(alone.certificate.gap, shared.certificate.gap);
  EXPECT_LT(alone.certificate.gap, 1e-12);

  const Certificate early =
      cut_pursuit::solve(scene.graph, problem, {.max_iterations = 1}).certificate;
  EXPECT_FALSE(early.converged);
  EXPECT_GT(early.objective, alone.certificate.objective);
  EXPECT_LE(early.objective * (1 - early.gap.value_or(0)),
            alone.certificate.objective * (1 + 1e-12));

  test::Recorder recorder;
  recorder.cancel = true;
  EXPECT_THROW(cut_pursuit::solve(scene.graph, problem, {.monitor = Monitor(recorder)}), Cancelled);
}

TEST(AutoStrength, ComesWithinATenthOfTheBestError) {
  for (const auto& [noise, rounded] :
       {std::pair{2.0, false}, {0.3, false}, {2.0, true}, {0.5, true}}) {
    Scene scene(12'000, noise);
    for (double& y : scene.observed) y = rounded ? std::round(y) : y;
    const std::vector<std::span<const double>> signals = {scene.observed};
    const StrengthChoice choice = choose_strength(scene.graph, signals, {});
    double best = INFINITY;
    for (int step = 0; step < 11; ++step)
      best = std::min(best, scene.error(0.15 * noise * std::pow(1.25, step)));
    EXPECT_LT(scene.error(choice.strength), 1.1 * best) << noise << " " << rounded;
    if (!rounded) {
      EXPECT_NEAR(choice.noise, noise, 0.05 * noise);
    }
  }
}

}  // namespace
}  // namespace cloudcut
