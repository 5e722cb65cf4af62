#include "solvers/brute_force.hpp"
#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/solvers/methods/maxflow/level_sets.hpp>
#include <cloudcut/solvers/methods/pdhg/general.hpp>
#include <cloudcut/solvers/methods/pdhg/min_cut.hpp>
#include <cloudcut/solvers/methods/tree/total_variation.hpp>
#include <cloudcut/solvers/problems/cluster/multiclass.hpp>
#include <cloudcut/solvers/problems/denoise/pdhg.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut::pdhg {
namespace {

using Vector = std::vector<double>;
using enum Preconditioner;

constexpr std::array kForAnyGraph{none, diagonal, linear_forests, nested_forests, matroid};
constexpr std::array kForGrids{none, diagonal, linear_forests, nested_forests, matroid, chains};

Vector normal_values(std::size_t count, Random& random, double scale = 1) {
  Vector values(count);
  for (double& value : values) value = scale * random.normal();
  return values;
}

/// With weights, some of them 0, and a shuffled layout order.
Graph random_graph(Index vertices, Random& random) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  Buffer<Index> order;
  for (Index u = 0; u < vertices; ++u) {
    order.insert(order.begin() + random.below(u + 1), u);
    for (Index v = 0; v < u; ++v) {
      if (random.uniform() > 0.35) continue;
      edges.push_back({v, u});
      weights.push_back(0.5 * random.below(4));
    }
  }
  return {vertices, edges, weights, {.order = order}};
}

Graph grid(const std::vector<std::size_t>& shape) { return grid_graph(shape); }

GraphOptions tightly(Preconditioner preconditioner) {
  return {{.tolerance = 1e-12}, preconditioner};
}

unsigned as_bits(std::span<const std::uint8_t> side) {
  unsigned set = 0;
  for (std::size_t v = 0; v < side.size(); ++v) set |= unsigned{side[v]} << v;
  return set;
}

TEST(PdhgDenoise, EveryLevelSetIsTheMinimumCutForItsLevel) {
  Random random(1);
  for (int trial = 0; trial < 10; ++trial) {
    const Graph graph = random_graph(9, random);
    Vector y = normal_values(9, random);
    Vector masses(9, 1);
    if (trial % 2 == 1) {
      for (double& mass : masses) mass = random.uniform(0.2, 3);
    }
    for (const Preconditioner preconditioner : kForAnyGraph) {
      const auto solution = solve(graph, DenoiseProblem{y, masses, 0.3}, tightly(preconditioner));
      ASSERT_TRUE(solution.certificate.converged) << name_of(preconditioner);
      for (const double level : {-0.7, -0.2, 0.1, 0.6}) {
        Vector costs(9);
        for (std::size_t v = 0; v < 9; ++v) costs[v] = masses[v] * (level - y[v]);
        const unsigned set = brute_force_cut(graph, {costs, 0.3});
        for (std::size_t v = 0; v < 9; ++v) EXPECT_EQ(solution.values[v] > level, set >> v & 1);
      }
    }
  }
}

TEST(PdhgDenoise, TheGapBoundsTheErrorAtEveryIteration) {
  Random random(2);
  const Vector y = normal_values(200, random);
  Vector x(200);
  tree::ChainSolver().solve(y, Vector(199, 2), x);
  double optimum = 0;
  for (std::size_t i = 0; i < 200; ++i) {
    optimum += std::pow(x[i] - y[i], 2) / 2 + (i > 0 ? 2 * std::abs(x[i] - x[i - 1]) : 0);
  }
  for (const Preconditioner preconditioner : kForGrids) {
    const auto solution =
        solve(grid({200}), DenoiseProblem{.observed = y, .strength = 2},
              {{.tolerance = 1e-10, .check_interval = 1, .record_history = true}, preconditioner});
    ASSERT_EQ(solution.history.size(), solution.certificate.iterations);
    for (const Measurement& at : solution.history) {
      ASSERT_GE(at.objective, optimum - 1e-11);
      ASSERT_LE(at.objective * (1 - at.gap.value_or(NAN)), optimum + 1e-11);
    }
    EXPECT_NEAR(solution.certificate.objective, optimum, 1e-10 * optimum);
    EXPECT_EQ(solution.components, std::unique(x.begin(), x.end()) - x.begin());
    tree::ChainSolver().solve(y, Vector(199, 2), x);
  }
}

TEST(PdhgDenoise, FillsWhatIsNotObservedWhereAPathLeadsToIt) {
  const Graph graph(7, {{0, 1}, {1, 2}, {3, 4}}, {2, 1, 1});
  const Vector y{6e6, NAN, 6e6 + 4, NAN, NAN, 0.1, NAN};
  for (const Preconditioner preconditioner : kForAnyGraph) {
    const auto solution =
        solve(graph, DenoiseProblem{.observed = y, .strength = 0.5}, tightly(preconditioner));
    EXPECT_TRUE(solution.certificate.converged);
    EXPECT_NEAR(solution.values[0], 6e6 + 0.5, 1e-5);
    EXPECT_NEAR(solution.values[1], 6e6 + 0.5, 1e-5);
    EXPECT_NEAR(solution.values[2], 6e6 + 3.5, 1e-5);
    EXPECT_EQ(solution.values[5], 0.1);
    for (const int v : {3, 4, 6}) EXPECT_TRUE(std::isnan(solution.values[v]));
  }
}

TEST(PdhgDenoise, TheEuclideanNormMovesTwoPointsStraightTogether) {
  const Vector y{0, 0, 3, 4};
  const auto near = [](const Buffer<double>& x, const Vector& expected) {
    for (std::size_t i = 0; i < x.size(); ++i) EXPECT_NEAR(x[i], expected[i], 1e-5);
  };
  VectorDenoiseProblem problem{.observed = y, .width = 2, .strength = 1};
  near(solve(grid({2}), problem, tightly(chains)).values, {1, 1, 2, 3});
  problem.norm = Norm::euclidean;
  for (const Preconditioner preconditioner : {automatic, none, diagonal}) {
    near(solve(grid({2}), problem, tightly(preconditioner)).values, {0.6, 0.8, 2.4, 3.2});
  }
  EXPECT_TRUE(test::throws<ConfigError>([&] { solve(grid({2}), problem, tightly(chains)); },
                                        {"Euclidean", "none or diagonal"}));
}

TEST(PdhgDenoise, TakesTheSameIterationsInAnyUnit) {
  Random random(3);
  const Vector y = normal_values(100, random);
  Vector scaled = y;
  for (double& value : scaled) value *= 0x1p20;
  for (const Preconditioner preconditioner : kForGrids) {
    const auto iterations = [&](const Vector& data, double strength) {
      return solve(grid({10, 10}), DenoiseProblem{.observed = data, .strength = strength},
                   {.preconditioner = preconditioner})
          .certificate.iterations;
    };
    EXPECT_EQ(iterations(y, 0.5), iterations(scaled, 0x1p19));
  }
}

TEST(PdhgDenoise, DegenerateProblemsAreSolvedAtOnce) {
  const Vector y{1, 2, 4};
  const Vector constant(3, 0.1);
  for (const Preconditioner preconditioner : kForAnyGraph) {
    for (const auto& [graph, problem] :
         {std::pair(Graph(), DenoiseProblem{.observed = {}, .strength = 1}),
          {Graph(3, {}), {.observed = y, .strength = 1}},
          {grid({3}), {.observed = y, .strength = 0}},
          {grid({3}), {.observed = constant, .strength = 1}}}) {
      const auto solution = solve(graph, problem, tightly(preconditioner));
      EXPECT_TRUE(std::ranges::equal(solution.values, problem.observed));
      EXPECT_TRUE(solution.certificate.converged);
      EXPECT_EQ(solution.certificate.iterations, 1U);
    }
  }
}

TEST(PdhgDenoise, GivesTheSameBitsOnAnyNumberOfThreads) {
  Random random(4);
  const Graph graph = grid({150, 140});
  const Vector y = normal_values(2 * graph.vertex_count(), random);
  for (const Preconditioner preconditioner : {none, chains, nested_forests}) {
    std::vector<DenoiseSolution> runs;
    for (const int threads : {1, 3}) {
      test::with_threads(threads, [&] {
        runs.push_back(solve(graph, VectorDenoiseProblem{.observed = y, .width = 2, .strength = 1},
                             {{.max_iterations = 5}, preconditioner}));
      });
    }
    EXPECT_TRUE(runs[0].values == runs[1].values);
    EXPECT_EQ(runs[0].certificate.gap, runs[1].certificate.gap);
    EXPECT_FALSE(runs[0].certificate.converged);
    EXPECT_EQ(runs[0].certificate.iterations, 5U);
  }
}

TEST(PdhgDenoise, CanBeCancelled) {
  test::Recorder recorder;
  recorder.cancel = true;
  const Vector y{1, 2};
  EXPECT_THROW(solve(grid({2}), DenoiseProblem{.observed = y, .strength = 1},
                     {{.monitor = Monitor(recorder)}}),
               Cancelled);
}

TEST(PdhgCut, ProvesTheBruteForceMinimumAlsoAmongTies) {
  Random random(5);
  for (int trial = 0; trial < 60; ++trial) {
    const Graph graph = random_graph(10, random);
    Vector costs = normal_values(10, random, 2);
    // Whole costs tie, and tenths tie without the help of integrality.
    const double unit = trial % 3 == 2 ? 0.1 : 1;
    for (double& cost : costs) cost = trial % 3 == 0 ? cost : unit * std::round(cost);
    const CutProblem problem{costs, unit};
    const double least = cut_value(graph, problem, brute_force_cut(graph, problem));
    for (const Preconditioner preconditioner : kForAnyGraph) {
      const CutSolution cut = solve(graph, problem, {{.tolerance = 0}, preconditioner});
      ASSERT_EQ(cut.certificate.gap, 0.0) << name_of(preconditioner) << " in trial " << trial;
      EXPECT_NEAR(cut_value(graph, problem, as_bits(cut.side)), least, 1e-12);
      EXPECT_NEAR(cut.certificate.objective, least, 1e-12);

      const CutSolution early = solve(graph, problem, {{.max_iterations = 2}, preconditioner});
      const auto [objective, gap, iterations, converged] = early.certificate;
      EXPECT_NEAR(cut_value(graph, problem, as_bits(early.side)), objective, 1e-12);
      EXPECT_LE(objective - least, gap.value_or(NAN) * (objective == 0 ? 1 : -objective) + 1e-12);
    }
  }
}

TEST(LevelSets, TheBestThresholdBeatsEveryOther) {
  Random random(6);
  for (int trial = 0; trial < 100; ++trial) {
    const Graph graph = random_graph(8, random);
    const Vector costs = normal_values(8, random);
    Vector x(8);
    for (double& value : x) value = random.below(5);
    const auto value_above = [&](double threshold) {
      unsigned set = 0;
      for (std::size_t v = 0; v < 8; ++v) set |= (x[v] > threshold ? 1U : 0U) << v;
      return cut_value(graph, {costs, 0.2}, set);
    };
    const double best = value_above(best_threshold(graph, {costs, 0.2}, x));
    for (int threshold = -1; threshold < 5; ++threshold) EXPECT_LE(best, value_above(threshold));
  }
}

// A vertex next to one that is fixed in class 0 pays 2 strength (1 - u_0), and no more.
TEST(PdhgMulticlass, ANeighbourOfALabelHasAClosedForm) {
  for (const std::size_t classes : {2, 3, 5}) {
    Vector costs(2 * classes, 0);
    std::fill_n(costs.begin() + 1, classes - 1, kInfinity);
    const double odds = std::exp(2 * 0.4 / 0.5);
    for (const Preconditioner preconditioner : kForGrids) {
      const auto solution =
          solve(grid({2}), MulticlassProblem{costs, classes, 0.4, 0.5}, tightly(preconditioner));
      EXPECT_EQ(solution.memberships[0], 1);
      EXPECT_NEAR(solution.memberships[classes], odds / (odds + classes - 1), 1e-6);
      EXPECT_NEAR(solution.certificate.objective, 0.8 - 0.5 * std::log(odds + classes - 1), 1e-11);
    }
  }
}

TEST(PdhgMulticlass, RefusesARowWithNoClassLeft) {
  const Vector costs{0, 1, kInfinity, kInfinity};
  EXPECT_TRUE(test::throws<DataError>(
      [&] {
        solve(grid({2}), MulticlassProblem{costs, 2});
      },
      {"row 2"}));
}

TEST(ConvexFunctions, EveryProxMakesFenchelYoungAnEquality) {
  Random random(7);
  const Vector six = normal_values(6, random);
  for (const Function& f :
       {squared_distance(six, 3), linear_on_box(six, -0.5, 1), linear_on_simplices(six, 3),
        group_norm(6, 2, 1.5), l1_norm(6), hinge_loss(6),
        stack({hinge_loss(1), group_norm(3, 3), squared_distance({1, 2})})}) {
    for (int trial = 0; trial < 50; ++trial) {
      Vector steps(6);
      for (double& step : steps) step = random.uniform(0.1, 3);
      f->tie_steps(steps);
      Vector slope = normal_values(6, random, 2);
      Vector x = slope;
      f->prox(x, steps);
      for (std::size_t i = 0; i < 6; ++i) slope[i] = (slope[i] - x[i]) / steps[i];
      ASSERT_NEAR(f->value(x) + f->conjugate(slope),
                  std::inner_product(x.begin(), x.end(), slope.begin(), 0.0), 1e-12);
    }
  }
  EXPECT_EQ(linear_on_box({}, Vector{0}, Vector{1})->value(Vector{1.1}), kInfinity);
  EXPECT_EQ(l1_norm(1)->conjugate(Vector{1.1}), kInfinity);
}

TEST(LinearOperators, SparseAndDenseAgreeWithTheMatrix) {
  for (const LinearOperator& k :
       {dense_operator(2, 3, {1, 0, -2, 0, 3, 0}),
        sparse_operator(2, 3, {{1, 1, 3}, {0, 2, 1}, {0, 0, 1}, {0, 2, -3}, {1, 0, 0}})}) {
    Vector two(2);
    Vector three(3);
    k.apply(Vector{1, 2, 3}, two);
    EXPECT_EQ(two, (Vector{-5, 6}));
    k.apply_transposed(two, three);
    EXPECT_EQ(three, (Vector{-5, 18, 10}));
    k.entrywise_power(0).apply(Vector{1, 1, 1}, two);
    EXPECT_EQ(two, (Vector{2, 1}));
    k.entrywise_power(2).apply(Vector{1, 1, 1}, two);
    EXPECT_EQ(two, (Vector{5, 9}));
  }
  EXPECT_THROW(sparse_operator(2, 2, {{2, 0, 1}}), DataError);
}

TEST(LinearOperators, TheLargestEigenvalueErrsSlightlyUpward) {
  for (const std::size_t size : {1, 2, 30, 20'000}) {
    const double estimate = largest_eigenvalue(size, [&](auto in, auto out) {
      for (std::size_t i = 0; i < size; ++i) out[i] = in[i] * (i + 1.0) / size;
    });
    EXPECT_GE(estimate, 1);
    EXPECT_LE(estimate, 1.0101);
  }
}

/// 1/2 |x - 1|^2 + 1/2 |K x|^2 for a diagonal K, which 1 / (1 + k_i^2) solves.
Problem ridge() {
  return {squared_distance({1, 1, 1}), squared_distance({0, 0, 0}),
          sparse_operator(3, 3, {{0, 0, 1}, {1, 1, 3}, {2, 2, 50}})};
}

TEST(GeneralPdhg, EveryVariantSolvesRidgeRegressionWithAValidGap) {
  Problem smooth = ridge();
  smooth.g = linear_on_box({0, 0, 0}, -5, 5);
  smooth.h = SmoothTerm{[](std::span<const double> x, std::span<double> gradient) {
                          for (std::size_t i = 0; i < 3; ++i) gradient[i] = x[i] - 1;
                          return squared_distance({1, 1, 1})->value(x);
                        },
                        1};
  const double optimum = (1.0 / 2 + 9.0 / 10 + 2500.0 / 2501) / 2;
  for (const Problem& problem : {ridge(), smooth}) {
    for (const Scaling scaling : {Scaling::none, Scaling::diagonal, Scaling::left_right}) {
      for (const Stop stop : {Stop::gap, Stop::residuals}) {
        for (const double relaxation : {0.0, 0.9}) {
          const Solution solution =
              solve(problem,
                    {{.tolerance = 1e-10, .record_history = true}, stop, scaling, 1, relaxation});
          EXPECT_TRUE(solution.certificate.converged);
          EXPECT_NEAR(solution.x[1], 0.1, 1e-5);
          EXPECT_NEAR(solution.certificate.objective, optimum, 1e-9);
          for (const Measurement& at : solution.history) {
            ASSERT_LE(at.objective * (1 - at.gap.value_or(NAN)), optimum + 1e-9);
          }
        }
      }
    }
  }
}

TEST(GeneralPdhg, SaysWhatIsWrongWithAProblem) {
  Problem problem = ridge();
  EXPECT_TRUE(
      test::throws<ConfigError>([&] { solve(problem, {.relaxation = 1}); }, {"relaxation"}));
  problem.k.entrywise_power = nullptr;
  EXPECT_TRUE(test::throws<ConfigError>([&] { solve(problem, {.scaling = Scaling::diagonal}); },
                                        {"entrywise_power"}));
  problem.g = l1_norm(4);
  EXPECT_TRUE(test::throws<ConfigError>([&] { solve(problem); }, {"3 x 3", "G takes 4"}));
}

TEST(GeneralPdhg, DoesNotCallAnInfeasibleProgramSolved) {
  const Problem problem{linear_on_box({1}, 0, kInfinity), linear_on_box({0}, -1, -1),
                        dense_operator(1, 1, {1})};
  const Certificate certificate = solve(problem, {{.max_iterations = 2000}}).certificate;
  EXPECT_FALSE(certificate.converged);
  EXPECT_FALSE(certificate.gap);
}

}  // namespace
}  // namespace cloudcut::pdhg
