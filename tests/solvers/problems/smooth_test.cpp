#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>
#include <cloudcut/solvers/problems/smooth/strength.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut::smooth {
namespace {

using Numbers = std::vector<double>;

constexpr Solver kSolvers[] = {Solver::automatic, Solver::pdhg, Solver::cut_pursuit, Solver::pfdr};
constexpr Loss kLosses[] = {Loss::kl, Loss::quadratic, Loss::linear};
/// PDHG has one layout of its vectors for up to 4 classes, one for up to 8, and one for more.
constexpr std::size_t kClassCounts[] = {2, 3, 5, 8, 11};

/// One class's term of the loss, as problem.hpp defines it.
double term(const Problem& problem, double x, double y) {
  if (problem.loss == Loss::linear) return -x * y;
  if (problem.loss == Loss::quadratic) return (x - y) * (x - y) / 2;
  const double a = problem.smoothing;
  const double p = a / problem.classes + (1 - a) * y;
  return p * std::log(p / (a / problem.classes + (1 - a) * x));
}

double value_of(const Graph& graph, const Problem& problem, std::span<const double> x) {
  const std::size_t classes = problem.classes;
  double value = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    value += problem.mass(i / classes) * term(problem, x[i], problem.scores[i]);
  for (std::size_t e = 0; e < graph.edge_count(); ++e) {
    const auto [u, v] = graph.edges()[e];
    for (std::size_t k = 0; k < classes; ++k) {
      value +=
          problem.strength * graph.weight(e) * std::abs(x[u * classes + k] - x[v * classes + k]);
    }
  }
  return value;
}

double bound_of(const Certificate& certificate) {
  return certificate.objective - certificate.gap.value() * std::abs(certificate.objective);
}

/// A weighted grid, with noisy scores for a class that changes in bands, and some masses of 0.
struct Bands {
  Bands(const std::vector<std::size_t>& shape, std::size_t class_count) : classes(class_count) {
    Random random(classes);
    const Graph grid = grid_graph(shape);
    Buffer<double> weights(grid.edge_count());
    for (double& weight : weights) weight = random.uniform(0.5, 1.5);
    graph = Graph(grid.vertex_count(), {grid.edges().begin(), grid.edges().end()}, weights);
    for (std::size_t v = 0; v < graph.vertex_count(); ++v) {
      truth.push_back(3 * v / graph.vertex_count() % classes);
      Numbers row(classes);
      for (double& score : row) score = random.uniform();
      row[truth[v]] += 0.5;
      const double sum = std::accumulate(row.begin(), row.end(), 0.0);
      for (const double score : row) scores.push_back(score / sum);
      masses.push_back(v % 7 == 3 ? 0 : random.uniform(0.5, 2));
    }
  }

  Problem problem(Loss loss, double strength) const {
    return {scores, classes, masses, loss, 0.1, strength};
  }

  std::size_t classes;
  Graph graph;
  std::vector<std::int32_t> truth;
  Numbers scores;
  Numbers masses;
};

/// Every solver must return a point of the simplex with the objective that it claims, come within
/// its tolerance of `known`, the objective of some point, and prove no bound above that.
void expect_to_reach(const Graph& graph, const Problem& problem, double known) {
  for (const Solver solver : kSolvers) {
    SCOPED_TRACE(testing::Message()
                 << "solver " << int(solver) << ", loss " << int(problem.loss) << ", "
                 << problem.classes << " classes, strength " << problem.strength);
    const Options options{.solver = solver};
    const Result result = solve(graph, problem, options);
    for (auto x = result.values.begin(); x != result.values.end(); x += problem.classes) {
      ASSERT_GE(*std::min_element(x, x + problem.classes), 0);
      ASSERT_NEAR(std::accumulate(x, x + problem.classes, 0.0), 1, 1e-9);
    }
    const double value = value_of(graph, problem, result.values);
    EXPECT_TRUE(result.certificate.converged);
    EXPECT_NEAR(result.certificate.objective, value, 1e-9);
    EXPECT_LE(value - known, options.tolerance * std::abs(value));
    EXPECT_LE(bound_of(result.certificate), known + 1e-9);
  }
}

TEST(Smooth, TwoSureNeighboursEachGiveUpTheStrength) {
  const Graph pair(2, {{0, 1}});
  for (const std::size_t classes : kClassCounts) {
    Numbers scores(2 * classes);
    scores.front() = scores.back() = 1;
    for (const double strength : {0.0, 0.2, 0.7}) {
      const double given = std::min(strength, 0.5);
      expect_to_reach(pair, {scores, classes, {}, Loss::quadratic, 0.1, strength},
                      2 * given * given + 2 * strength * (1 - 2 * given));
    }
  }
}

TEST(Smooth, AHighStrengthGivesAllTheMeanScoresOrTheirBestClass) {
  for (const std::size_t classes : kClassCounts) {
    const Bands bands({3, 4}, classes);
    const double mass = std::accumulate(bands.masses.begin(), bands.masses.end(), 0.0);
    Numbers mean(classes);
    for (std::size_t i = 0; i < bands.scores.size(); ++i)
      mean[i % classes] += bands.masses[i / classes] * bands.scores[i] / mass;
    Numbers best(classes);
    best[std::ranges::max_element(mean) - mean.begin()] = 1;
    for (const Loss loss : kLosses) {
      Numbers x(bands.scores.size());
      for (std::size_t i = 0; i < x.size(); ++i)
        x[i] = (loss == Loss::linear ? best : mean)[i % classes];
      const Problem problem = bands.problem(loss, 10);
      expect_to_reach(bands.graph, problem, value_of(bands.graph, problem, x));
    }
  }
}

TEST(Smooth, TwoClassesOnAChainMatchADynamicProgram) {
  constexpr int kLevels = 1000;
  const Bands bands({15}, 2);
  for (const Loss loss : kLosses) {
    const Problem problem = bands.problem(loss, 0.06);
    // The least objective up to a vertex, for each share of its first class.
    Numbers least(kLevels + 1);
    for (std::size_t v = 0; v < bands.masses.size(); ++v) {
      const double rise = v == 0 ? 0 : 2 * problem.strength * bands.graph.weight(v - 1) / kLevels;
      for (int i = 1; i <= kLevels; ++i) least[i] = std::min(least[i], least[i - 1] + rise);
      for (int i = kLevels; i > 0; --i) least[i - 1] = std::min(least[i - 1], least[i] + rise);
      for (int i = 0; i <= kLevels; ++i) {
        const double x = 1.0 * i / kLevels;
        least[i] += problem.mass(v) * (term(problem, x, bands.scores[2 * v]) +
                                       term(problem, 1 - x, bands.scores[2 * v + 1]));
      }
    }
    expect_to_reach(bands.graph, problem, std::ranges::min(least));
  }
}

TEST(Smooth, NoSolverProvesMoreThanAPreciseSolutionAllows) {
  for (const std::size_t classes : kClassCounts) {
    const Bands bands({6, 5}, classes);
    for (const Loss loss : kLosses) {
      const Problem problem = bands.problem(loss, 0.03);
      // Single precision cannot reach this gap.
      const Result precise = solve(bands.graph, problem, {Solver::pdhg, 1e-8});
      EXPECT_TRUE(precise.certificate.converged);
      expect_to_reach(bands.graph, problem, value_of(bands.graph, problem, precise.values));
    }
  }
}

TEST(Smooth, SeveralBlocksGiveTheSameBitsOnAnyThreadsAndMendTheLabels) {
  const Bands bands({90, 100}, 3);
  const Problem problem = bands.problem(Loss::kl, 0.1);
  for (const Solver solver : kSolvers) {
    const Options options{.solver = solver,
                          .max_iterations = solver == Solver::cut_pursuit ? 2U : 40U};
    Result alone;
    Result shared;
    test::with_threads(1, [&] { alone = solve(bands.graph, problem, options); });
    test::with_threads(3, [&] { shared = solve(bands.graph, problem, options); });
    EXPECT_TRUE(alone.values == shared.values);
    const Buffer<std::int32_t> found = best_classes(problem, alone.values);
    const int right = std::inner_product(found.begin(), found.end(), bands.truth.begin(), 0,
                                         std::plus(), std::equal_to());
    EXPECT_GT(right, 0.95 * found.size());
  }
}

TEST(Smooth, TheChosenStrengthBeatsNone) {
  const Bands bands({15, 12}, 3);
  const StrengthChoice choice =
      choose_strength(bands.graph, bands.problem(Loss::kl, 0), bands.truth, {});
  EXPECT_GT(choice.strength, 0);
  EXPECT_LT(choice.accuracy_before, 0.8);
  EXPECT_GT(choice.accuracy, 0.95);
}

TEST(Smooth, WhatNoMassReachesHasNoClassAndBadScoresAreRefused) {
  const Graph graph(3, {{0, 1}});
  Numbers scores{0.1, 0.9, 0.5, 0.5, 0.5, 0.5};
  const Numbers masses{1, 0, 0};
  const Problem problem{scores, 2, masses, Loss::kl, 0.1, 1};
  EXPECT_EQ(best_classes(problem, solve(graph, problem).values), (Buffer<std::int32_t>{1, 1, -1}));
  scores[2] = 0.7;
  EXPECT_TRUE(test::throws<DataError>([&] { solve(graph, problem); }, {"row 2", "simplex"}));
}

}  // namespace
}  // namespace cloudcut::smooth
