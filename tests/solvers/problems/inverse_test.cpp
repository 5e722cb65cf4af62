#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>
#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/penalized.hpp>
#include <cloudcut/solvers/problems/inverse/certifier.hpp>

#include <map>

namespace cloudcut::least_squares {
namespace {

/// Often in several parts, with edges in both directions and some of weight 0.
Graph scattered_graph(Random& random, Index count, double degree) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  for (Index u = 0; u < count; ++u) {
    for (Index v = 0; v < u; ++v) {
      if (random.uniform() * count > degree) continue;
      edges.push_back(random.below(2) == 0 ? Edge{u, v} : Edge{v, u});
      weights.push_back(random.below(10) == 0 ? 0 : random.uniform(0.2, 2));
    }
  }
  return {count, std::move(edges), std::move(weights)};
}

Buffer<double> normals(Random& random, std::size_t count) {
  Buffer<double> values(count);
  for (double& value : values) value = random.normal();
  return values;
}

/// Each of the sparsity and the two bounds is there or not, by a bit of `kind`.
Penalty some_penalty(Random& random, std::size_t count, int kind) {
  Penalty penalty;
  if ((kind & 1) != 0) penalty.sparsity.assign(count, random.uniform(0.05, 0.5));
  if ((kind & 8) != 0) {
    for (double& weight : penalty.sparsity) weight = std::max(0.0, random.uniform(-0.2, 1));
  }
  if ((kind & 2) != 0) penalty.lower = random.below(2) == 0 ? 0 : random.uniform(-1, 0.2);
  if ((kind & 4) != 0) penalty.upper = std::max(penalty.lower, random.uniform(-0.2, 1));
  return penalty;
}

Problem some_inverse_problem(Random& random, std::size_t count, int kind) {
  const std::size_t rows = 12 + random.below(count);
  const Penalty penalty = some_penalty(random, count, kind);
  Problem problem{Matrix(rows, count, normals(random, rows * count)),
                  normals(random, rows),
                  Buffer<VertexTerm>(count),
                  penalty.lower,
                  penalty.upper,
                  random.uniform(0.05, 1)};
  for (std::size_t v = 0; v < count; ++v) problem.terms[v].sparsity = penalty.weight(v);
  return problem;
}

TEST(Partition, ReducedGraphSumsTheEdgesBetweenComponents) {
  Random random(1);
  const Graph graph = scattered_graph(random, 900, 6);
  cut_pursuit::Partition partition(
      graph, connected_components(graph, [](std::size_t e) { return e % 9 == 0; }));
  for (int step = 0; step < 2; ++step) {
    const Buffer<double> flow = normals(random, graph.edge_count());
    std::map<std::pair<Index, Index>, std::pair<double, double>> expected;
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      const Index a = partition.component_of[graph.edges()[e].u];
      const Index b = partition.component_of[graph.edges()[e].v];
      if (a == b || graph.weight(e) == 0) continue;
      expected[std::minmax(a, b)].first += graph.weight(e);
      expected[std::minmax(a, b)].second += a < b ? flow[e] : -flow[e];
    }
    const Buffer<double> reduced_flow = reduce_flow(partition, flow);
    ASSERT_EQ(partition.reduced.edge_count(), expected.size());
    for (std::size_t e = 0; e < expected.size(); ++e) {
      const Edge edge = partition.reduced.edges()[e];
      EXPECT_NEAR(partition.reduced.weight(e), expected.at({edge.u, edge.v}).first, 1e-12);
      EXPECT_NEAR(reduced_flow[e], expected.at({edge.u, edge.v}).second, 1e-12);
    }
    partition.coarsen(
        connected_components(partition.reduced, [](std::size_t e) { return e % 7 == 0; }));
  }
}

TEST(Pfdr, SolvesEachCoordinateAsTheExactSolverDoes) {
  constexpr std::size_t kWidth = 3;
  struct Quadratic : pfdr::Objective {
    std::size_t width() const override { return kWidth; }
    double lipschitz(std::size_t /*v*/) const override { return 1; }
    void prox(std::size_t /*first*/, std::span<const double> /*steps*/,
              std::span<double> /*x*/) override {}
    void add_gradient(std::size_t first, std::span<const double> x,
                      std::span<double> sum) override {
      for (std::size_t i = 0; i < x.size(); ++i) sum[i] += x[i] - y[first * kWidth + i];
    }
    Buffer<double> y;
  };
  Random random(2);
  const Graph graph = scattered_graph(random, 80, 4);
  Quadratic terms;
  terms.y = normals(random, 80 * kWidth);
  pfdr::State state{Buffer<double>(terms.y.size(), 0.0)};
  EXPECT_TRUE(pfdr::minimize(graph, 0.3, terms, state, {.least_move = 1e-11}).converged);
  for (std::size_t k = 0; k < kWidth; ++k) {
    Buffer<double> y;
    for (std::size_t v = 0; v < 80; ++v) y.push_back(terms.y[v * kWidth + k]);
    const DenoiseResult exact = cut_pursuit::solve(graph, {y, {}, 0.3});
    for (std::size_t v = 0; v < 80; ++v)
      EXPECT_NEAR(state.values[v * kWidth + k], exact.values[v], 1e-8);
  }
}

TEST(LeastSquares, DenoisesAsTheShiftedExactSolverDoes) {
  for (int seed = 0; seed < 160; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Index count = 1 + random.below(60);
    const Graph graph = scattered_graph(random, count, random.uniform(1, 6));
    Buffer<double> observed = normals(random, count);
    Buffer<double> masses(count);
    Penalty penalty = some_penalty(random, count, seed);
    for (std::size_t v = 0; v < count; ++v) {
      masses[v] = (seed & 16) != 0 ? random.uniform(0.2, 3) : 1;
      if (seed % 3 != 0 || random.below(5) != 0) continue;
      observed[v] = NAN;
      if (!penalty.sparsity.empty()) penalty.sparsity[v] = 0;
    }
    const DenoiseProblem problem{observed, masses, random.uniform(0.02, 1)};
    const DenoiseResult exact =
        denoise_by_shifts(graph, problem, penalty, 1e-9, [&](std::span<const double> y, double) {
          return cut_pursuit::solve(graph, {y, masses, problem.strength});
        });
    EXPECT_TRUE(exact.certificate.converged);
    for (const Method method : {Method::cut_pursuit, Method::pfdr}) {
      const DenoiseResult found = denoise_as_least_squares(graph, problem, penalty, {method, 1e-9});
      EXPECT_TRUE(found.certificate.converged) << int(method);
      EXPECT_NEAR(found.certificate.objective, exact.certificate.objective,
                  2e-9 * exact.certificate.objective + 1e-20);
      for (std::size_t v = 0; v < count; ++v) {
        EXPECT_EQ(std::isnan(found.values[v]), std::isnan(exact.values[v]));
      }
    }
  }
}

TEST(LeastSquares, BalancingAndThreadsDoNotChangeTheOptimum) {
  constexpr std::size_t kCount = 20'000;
  Random random(3);
  Buffer<double> points;
  Buffer<double> observed;
  for (std::size_t v = 0; v < kCount; ++v) {
    const double x = points.emplace_back(random.uniform(0, 4));
    const double y = points.emplace_back(random.uniform(0, 4));
    observed.push_back(Random(int(x), int(y)).uniform(0, 5) + random.normal());
  }
  const Graph graph = knn_graph(points, 2);
  const DenoiseProblem problem{observed, {}, 0.7};
  const double optimum = cut_pursuit::solve(graph, problem).certificate.objective;
  for (const bool balance : {false, true}) {
    std::map<int, DenoiseResult> found;
    for (const int threads : {1, 3}) {
      test::with_threads(threads, [&] {
        found[threads] =
            denoise_as_least_squares(graph, problem, {}, {.tolerance = 1e-9, .balance = balance});
      });
    }
    EXPECT_TRUE(found[1].certificate.converged);
    EXPECT_NEAR(found[1].certificate.objective, optimum, 1e-9 * optimum);
    EXPECT_EQ(found[1].values, found[3].values);
  }
}

TEST(LeastSquares, NoLowerBoundExceedsAnObjective) {
  for (int seed = 0; seed < 96; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const Graph graph = scattered_graph(random, 25, 4);
    const Problem problem = some_inverse_problem(random, 25, seed);
    const Result best = solve(graph, problem, {.tolerance = 1e-9});
    ASSERT_LE(best.certificate.gap.value_or(1), 1e-9);
    for (const std::size_t iterations : {1, 10, 100, 100'000}) {
      const Certificate early = solve(graph, problem, {Method::pfdr, 1e-7, iterations}).certificate;
      EXPECT_LE(early.objective * (1 - early.gap.value_or(1)),
                best.certificate.objective * (1 + 1e-12));
      EXPECT_GE(early.objective, best.certificate.objective * (1 - 1e-9));
      EXPECT_TRUE(early.converged || iterations <= 100);
    }
    Buffer<double> values = best.values;
    for (double& x : values) x = problem.clip(x + 0.01 * random.normal());
    const Certificate wild = Certifier(graph, problem)(values, normals(random, graph.edge_count()));
    EXPECT_LE(wild.objective * (1 - wild.gap.value_or(1)),
              best.certificate.objective * (1 + 1e-12));
  }
}

TEST(LeastSquares, AnOperatorBlindToConstantsStillHasAGap) {
  // Differences along a chain, in entries that are split in two: x = cumulative sums of shrunk y.
  constexpr Index kCount = 30;
  Random random(4);
  Buffer<Edge> edges;
  Buffer<Index> rows;
  Buffer<Index> columns;
  Buffer<double> entries;
  for (Index v = 0; v + 1 < kCount; ++v) {
    edges.push_back({v, v + 1});
    rows.insert(rows.end(), {v, v, v});
    columns.insert(columns.end(), {v + 1, v, v + 1});
    entries.insert(entries.end(), {0.3, -1, 0.7});
  }
  const Problem problem{.matrix = Matrix(kCount - 1, kCount, rows, columns, entries),
                        .observations = normals(random, kCount - 1),
                        .terms = Buffer<VertexTerm>(kCount),
                        .strength = 0.5};
  const Result result = solve(Graph(kCount, std::move(edges)), problem, {.tolerance = 1e-10});
  EXPECT_LE(result.certificate.gap.value_or(1), 1e-10);
  for (Index v = 0; v + 1 < kCount; ++v) {
    EXPECT_NEAR(result.values[v + 1] - result.values[v], shrink(problem.observations[v], 0.5),
                1e-7);
  }
}

}  // namespace
}  // namespace cloudcut::least_squares
