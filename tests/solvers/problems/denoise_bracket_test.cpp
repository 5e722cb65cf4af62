#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/denoise/bracket.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>

#include <algorithm>
#include <cmath>

namespace cloudcut {
namespace {

constexpr Index kWidth = 8;
constexpr Index kVertices = 400 * kWidth;

/// A long strip, so that what pulls at its first vertices reaches a small share of it.
Graph strip(Random& random, bool weighted) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  for (Index v = 0; v < kVertices; ++v) {
    if (v % kWidth > 0) edges.push_back({v - 1, v});
    if (v >= kWidth) edges.push_back({v, v - kWidth});
  }
  while (weighted && weights.size() < edges.size()) {
    weights.push_back(random.below(10) == 0 ? 0 : random.uniform(0.2, 2));
  }
  return {kVertices, std::move(edges), std::move(weights)};
}

TEST(Bracket, BothSidesAreTheSolutionsUnderTheFullPullOfTheRim) {
  for (std::uint64_t seed = 0; seed < 24; ++seed) {
    Random random(seed);
    const Graph graph = strip(random, seed % 2 == 1);
    const double strength = std::pow(3, seed / 8) / 10;
    std::vector<double> observed;
    std::vector<double> masses;
    std::vector<double> rim(kVertices);
    for (Index v = 0; v < kVertices; ++v) {
      // A gentle slope carries a change far downhill, and whole numbers make ties.
      const double y = random.normal() - 0.002 * v;
      const bool is_gap = seed % 4 >= 2 && v >= kWidth && random.below(10) == 0;
      observed.push_back(is_gap ? NAN : seed % 3 == 0 ? std::rint(y) : y);
      masses.push_back(seed % 8 >= 4 ? random.uniform(0.1, 3) : 1);
      if (v < kWidth) rim[v] = random.uniform(0, 200);
    }
    const Bracket bracket = bracket_solution(graph, {observed, masses, strength}, {rim, -1e3, 1e3});
    ASSERT_TRUE(bracket.converged);

    for (const double direction : {-1, 1}) {
      std::vector<double> pulled = observed;
      for (Index v = 0; v < kWidth; ++v) pulled[v] += direction * strength * rim[v] / masses[v];
      const DenoiseResult whole = cut_pursuit::solve(graph, {pulled, masses, strength});
      const Buffer<double>& side = direction < 0 ? bracket.low : bracket.high;
      double worst = 0;
      for (Index v = 0; v < kVertices; ++v) {
        if (!std::isnan(observed[v])) worst = std::max(worst, std::abs(side[v] - whole.values[v]));
      }
      EXPECT_LT(worst, 1e-9) << "seed " << seed << ", direction " << direction;
    }
  }
}

}  // namespace
}  // namespace cloudcut
