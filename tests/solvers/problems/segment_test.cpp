#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut {
namespace {

/// The objective for one value per vertex, from its definition.
double energy(const Graph& graph, std::span<const double> y, double strength,
              std::span<const Index> labels) {
  std::vector<double> sums(y.size()), counts(y.size());
  for (std::size_t v = 0; v < y.size(); ++v) {
    if (std::isnan(y[v])) continue;
    sums[labels[v]] += y[v];
    counts[labels[v]] += 1;
  }
  double total = 0;
  for (std::size_t v = 0; v < y.size(); ++v) {
    if (!std::isnan(y[v])) total += std::pow(y[v] - sums[labels[v]] / counts[labels[v]], 2);
  }
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    const auto [u, v] = graph.edges()[e];
    if (labels[u] != labels[v]) total += strength * graph.weight(e);
  }
  return total;
}

/// Some weights are 0, some values are missing, and many are equal.
std::pair<Graph, std::vector<double>> random_problem(Random& random, Index count) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  std::vector<double> y;
  for (Index v = 0; v < count; ++v) {
    y.push_back(random.below(10) == 0 ? NAN : std::round(3 * random.normal()) / 3);
    for (Index u = 0; u < v; ++u) {
      if (random.below(count) >= 3) continue;
      edges.push_back({u, v});
      weights.push_back(std::max(0.0, random.uniform(-0.3, 2)));
    }
  }
  return {Graph(count, std::move(edges), std::move(weights)), y};
}

/// Tries every partition in which the first `placed` vertices are as given, in `used` segments.
double least_energy(const Graph& graph, std::span<const double> y, double strength,
                    std::vector<Index>& labels, std::size_t placed = 0, Index used = 0) {
  if (placed == y.size()) return energy(graph, y, strength, labels);
  double least = std::numeric_limits<double>::infinity();
  for (Index label = 0; label <= used; ++label) {
    labels[placed] = label;
    least = std::min(
        least, least_energy(graph, y, strength, labels, placed + 1, std::max(used, label + 1)));
  }
  return least;
}

TEST(Segment, MostlyFindsTheOptimumOfSmallGraphs) {
  int optimal = 0;
  for (int seed = 0; seed < 100; ++seed) {
    Random random(seed);
    const auto [graph, y] = random_problem(random, 7);
    const double strength = random.uniform(0, 1);
    std::vector<Index> labels(y.size());
    const double least = least_energy(graph, y, strength, labels);
    const double found = segment::solve(graph, {y, 1, {strength}})[0].certificate.objective;
    EXPECT_GE(found, least - 1e-9) << seed;
    optimal += found <= least + 1e-9 ? 1 : 0;
  }
  EXPECT_GE(optimal, 90);
}

TEST(Segment, SegmentsAreConnectedLargeEnoughAndNotWorthMerging) {
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const auto [graph, y] = random_problem(random, 1 + random.below(60));
    const double strength = seed % 10 == 0 ? 0 : random.uniform(0, 0.5);
    const std::size_t min_size = 1 + random.below(4);
    const Segmentation found = segment::solve(graph, {y, 1, {strength}, min_size})[0];
    const Buffer<Index>& labels = found.segment_of;
    const double objective = energy(graph, y, strength, labels);
    EXPECT_NEAR(found.certificate.objective, objective, 1e-9);

    std::vector<bool> inner;
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      const Index a = labels[graph.edges()[e].u];
      const Index b = labels[graph.edges()[e].v];
      inner.push_back(a == b && graph.weight(e) > 0);
      if (a == b || graph.weight(e) == 0) continue;
      EXPECT_GE(std::min(std::ranges::count(labels, a), std::ranges::count(labels, b)), min_size);
      Buffer<Index> merged = labels;
      std::ranges::replace(merged, a, b);
      EXPECT_GE(energy(graph, y, strength, merged), objective - 1e-9);
    }
    EXPECT_EQ(connected_components(graph, [&](std::size_t e) { return inner[e]; }).of_vertex,
              labels);
  }
}

TEST(Segment, ComesCloseToDynamicProgrammingOnAChain) {
  Random random(1);
  std::vector<double> y(1000);
  double level = 0;
  for (double& value : y) {
    if (random.below(40) == 0) level = random.normal();
    value = level + 0.5 * random.normal();
  }
  const Graph chain = grid_graph(std::vector{y.size()});
  for (const double strength : {0.1, 3.0, 30.0}) {
    std::vector<double> least = {-strength};
    for (std::size_t end = 1; end <= y.size(); ++end) {
      double best = std::numeric_limits<double>::infinity(), sum = 0, squares = 0;
      for (std::size_t begin = end; begin-- > 0;) {
        sum += y[begin];
        squares += y[begin] * y[begin];
        best = std::min(best, least[begin] + strength + squares - sum * sum / (end - begin));
      }
      least.push_back(best);
    }
    const double found = segment::solve(chain, {y, 1, {strength}})[0].certificate.objective;
    EXPECT_GE(found, least.back() - 1e-9);
    EXPECT_LE(found, 1.05 * least.back()) << strength;
  }
}

TEST(Segment, FindsADiscFainterThanTheNoiseAlikeOnAnyThreads) {
  constexpr std::size_t kSide = 250;
  Random random(2);
  std::vector<double> y;
  std::vector<Index> disc;
  for (std::size_t v = 0; v < kSide * kSide; ++v) {
    const std::size_t row = v / kSide;
    disc.push_back(std::hypot(row - 125.0, v % kSide - 125.0) < 80 ? 1 : 0);
    y.push_back(0.7 * disc.back() + random.normal());
  }
  const Graph grid = grid_graph(std::vector{kSide, kSide});
  Segmentation one, four;
  test::with_threads(1, [&] { one = segment::solve(grid, {y, 1, {6}})[0]; });
  test::with_threads(4, [&] { four = segment::solve(grid, {y, 1, {6}})[0]; });
  EXPECT_EQ(one.segment_of, four.segment_of);
  // One pixel on the rim is -4.8, and saves more as a segment than its three edges cost.
  const std::size_t outlier = std::ranges::min_element(y) - y.begin();
  ASSERT_GT(y[outlier] * y[outlier], 3 * 6);
  EXPECT_EQ(std::ranges::count(one.segment_of, one.segment_of[outlier]), 1);
  EXPECT_EQ(one.count, 3);
  EXPECT_LE(energy(grid, y, 6, one.segment_of), energy(grid, y, 6, disc));
}

TEST(Segment, BoundedSegmentsAreConnectedOnAnyGraph) {
  Random random(3);
  for (std::size_t most = 1; most <= 40; ++most) {
    const auto [graph, y] = random_problem(random, 120);
    for (const Segmentation& level : segment::solve(graph, {y, 1, {0.5, 50}, 1, most})) {
      std::vector<std::size_t> sizes(level.count);
      for (const Index segment : level.segment_of) ++sizes[segment];
      EXPECT_LE(std::ranges::max(sizes), most);
      EXPECT_EQ(components_of_labels(graph, level.segment_of).count, level.count);
      EXPECT_NEAR(level.certificate.objective, energy(graph, y, level.strength, level.segment_of),
                  1e-8);
    }
  }
}

TEST(Segment, RejectsWhatMakesNoProblemAndCanBeCancelled) {
  const Graph pair(2, {{0, 1}});
  const std::vector<double> y = {0, 1};
  EXPECT_THROW(segment::solve(pair, {y, 2}), DataError);
  EXPECT_THROW(segment::solve(pair, {y, 1, {2, 1}}), ConfigError);
  EXPECT_THROW(segment::solve(pair, {y, 1, {NAN}}), ConfigError);
  EXPECT_THROW(segment::solve(pair, {y, 1, {1}, 3, 2}), ConfigError);
  EXPECT_THROW(segment::solve(pair, {.observed = y, .size = 0.5}), ConfigError);
  test::Recorder recorder;
  recorder.cancel = true;
  EXPECT_THROW(segment::solve(pair, {y}, {Monitor(recorder)}), Cancelled);
}

}  // namespace
}  // namespace cloudcut
