#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>
#include <cloudcut/solvers/problems/cluster/engine.hpp>
#include <cloudcut/solvers/problems/cluster/nystrom.hpp>
#include <cloudcut/solvers/problems/cluster/start.hpp>

#include <numeric>

namespace cloudcut::ginzburg_landau {
namespace {

/// Vertex v is of class v % classes, and most edges stay within a class.
struct Planted {
  Planted(std::size_t size, std::size_t class_count) : classes(class_count), labels(size, -1) {
    Random random(size, classes);
    Buffer<Edge> edges;
    Buffer<double> weights;
    for (Index u = 0; u < size; ++u) {
      for (Index v = u + 1; v < std::min<std::size_t>(size, u + 12 * classes); ++v) {
        const bool alike = (v - u) % classes == 0;
        if (v > u + 1 && random.uniform() > (alike ? 0.7 : 0.05 / classes)) continue;
        edges.push_back({u, v});
        weights.push_back(alike ? random.uniform(0.5, 3) : random.uniform(0.1, 0.5));
      }
      if (u / classes % 10 == 0) labels[u] = u % classes;
    }
    graph = Graph(size, std::move(edges), std::move(weights));
    Buffer<double> places(size);
    for (Index v = 0; v < size; ++v) places[v] = 4.0 * (v % classes) + random.uniform();
    features.emplace_back(std::move(places));
  }

  Problem problem(bool labelled = true) const {
    return {labelled ? labels : std::span<const std::int32_t>(), classes};
  }
  double accuracy(const Result& result) const {
    double right = 0;
    for (std::size_t v = 0; v < labels.size(); ++v) right += result.classes[v] == int(v % classes);
    return right / labels.size();
  }

  std::size_t classes;
  std::vector<std::int32_t> labels;
  Graph graph;
  std::vector<Column> features;
};

/// A model from a random start, with L written out from the edges.
struct Dense {
  Dense(const Planted& planted, Laplacian kind, double epsilon, bool labelled = true)
      : size(planted.labels.size()),
        matrix(normalized_weights(planted.graph, Buffer<std::uint8_t>(size, 1))),
        model{Phases(planted.classes), epsilon, {}, {}, {}},
        laplacian(size * size) {
    std::vector<std::size_t> row_of(size);
    for (std::size_t r = 0; r < size; ++r) row_of[matrix.vertices[r]] = r;
    std::vector<double> degrees(size);
    for (std::size_t e = 0; e < planted.graph.edge_count(); ++e) {
      const auto [u, v] = planted.graph.edges()[e];
      for (const auto& [a, b] : {std::pair(row_of[u], row_of[v]), {row_of[v], row_of[u]}}) {
        laplacian[a * size + b] = -planted.graph.weight(e);
        laplacian[a * size + a] = degrees[a] += planted.graph.weight(e);
      }
    }
    for (std::size_t i = 0; i < size * size && kind == Laplacian::normalized; ++i) {
      laplacian[i] /= std::sqrt(degrees[i / size] * degrees[i % size]);
    }
    if (kind == Laplacian::unnormalized) denormalize(matrix);

    Random random(1);
    std::vector<std::int32_t> start(matrix.padded_rows());
    model.diagonal = model.labelled = Buffer<float>(start.size(), 0);
    for (std::size_t r = 0; r < size; ++r) {
      start[r] = random.below(planted.classes);
      model.diagonal[r] = laplacian[r * size + r];
      model.labelled[r] = labelled && r % 5 == 0 ? 1 : 0;
    }
    model.start = model.phases.pure(start);
  }

  /// F and its gradient, for the rows and columns that are no padding.
  double energy(std::span<const float> field, double fidelity,
                std::vector<double>* gradient = nullptr) const {
    const std::size_t width = model.phases.width();
    double sum = 0;
    for (std::size_t r = 0; r < size; ++r) {
      for (std::size_t k = 0; k < model.phases.coordinates(); ++k) {
        double image = 0;
        for (std::size_t c = 0; c < size; ++c)
          image += laplacian[r * size + c] * field[c * width + k];
        const double x = field[r * width + k];
        const double u = x + 2.0 / model.phases.classes() - 1;
        const double miss = model.labelled[r] * (x - model.start[r * width + k]);
        sum += model.epsilon / 2 * x * image + std::pow(u * u - 1, 2) / (4 * model.epsilon) +
               fidelity / 2 * miss * miss;
        if (gradient == nullptr) continue;
        gradient->push_back(model.epsilon * image + (u * u * u - u) / model.epsilon +
                            fidelity * miss);
      }
    }
    return sum;
  }

  std::size_t size;
  SlicedMatrix matrix;
  Model model;
  std::vector<double> laplacian;
};

std::vector<Options> variants() {
  std::vector<Options> all;
  for (const auto laplacian : {Laplacian::normalized, Laplacian::unnormalized}) {
    for (const auto preconditioner : {Preconditioner::perturbed_jacobi,
                                      Preconditioner::damped_jacobi, Preconditioner::richardson}) {
      for (const std::optional<double> step : {std::optional<double>(), {0.05}, {5.0}}) {
        all.push_back(
            {.laplacian = laplacian, .preconditioner = preconditioner, .step_size = step});
      }
    }
  }
  return all;
}

/// On an even ring 2 is an eigenvalue of the normalized Laplacian, and M - T is nearest to
/// singular.
Planted even_ring() {
  Planted ring(30, 2);
  Buffer<Edge> edges;
  for (Index v = 0; v < 30; ++v) edges.push_back({v, (v + 1) % 30});
  ring.graph = Graph(30, std::move(edges));
  return ring;
}

TEST(GinzburgLandau, MMinusTIsPositiveDefiniteAndIsTheMOfAStep) {
  for (const Planted& planted : {Planted(45, 2), even_ring()}) {
    for (Options options : variants()) {
      const Dense dense(planted, options.laplacian, 2);
      const std::size_t n = dense.size;
      options.convexity = 3;
      const double top = cpu_engine().top_eigenvalue(dense.matrix, dense.model, {});
      const double exact = symmetric_eigen(dense.laplacian, n).values[0];
      EXPECT_LT(top, exact * (1 + 1e-5));
      EXPECT_GT(top, exact / 1.1);

      const Splitting parts = splitting(dense.model, options, 3, top);
      std::vector<double> difference(n * n);
      for (std::size_t i = 0; i < n * n; ++i) difference[i] = -2 * dense.laplacian[i];
      for (std::size_t r = 0; r < n; ++r) {
        difference[r * n + r] += 1.0 / parts.inverse[r] - 100 * dense.model.labelled[r] - 3 -
                                 1 / options.step_size.value_or(HUGE_VAL);
      }
      EXPECT_GT(symmetric_eigen(difference, n).values.back(), 5e-5);

      options.inner_steps = options.max_iterations = 1;
      const Minimum next = cpu_engine().minimize(dense.matrix, dense.model, options);
      std::vector<double> gradient;
      dense.energy(dense.model.start, 100, &gradient);
      for (std::size_t r = 0; r < n; ++r) {
        EXPECT_NEAR(next.field[r], dense.model.start[r] - parts.inverse[r] * gradient[r], 1e-5);
      }
    }
  }
}

struct Curve : Observer {
  void on_advance(std::uint64_t units) override { attempts += units; }
  void on_iterate(const Iterate& iterate) override { energies.push_back(iterate.objective); }

  std::size_t attempts = 0;
  std::vector<double> energies;
};

TEST(GinzburgLandau, WithEnoughConvexityNoStepRaisesTheEnergyOrIsRedone) {
  for (const std::size_t classes : {2, 3}) {
    const Planted planted(37, classes);
    std::size_t number = 0;
    for (Options options : variants()) {
      for (const bool labelled : {true, false}) {
        const Dense dense(planted, options.laplacian, 0.8, labelled);
        options.convexity = 11 / 0.8;  // for |u| up to 2
        options.inner_steps = 1 + ++number % 5;
        options.tolerance = 0;
        double before = dense.energy(dense.model.start, 100);
        for (options.max_iterations = 1; options.max_iterations <= 4; ++options.max_iterations) {
          Curve curve;
          options.monitor = Monitor(curve);
          const Minimum minimum = cpu_engine().minimize(dense.matrix, dense.model, options);
          const double after = dense.energy(minimum.field, 100);
          EXPECT_LT(after, before);
          EXPECT_NEAR(minimum.descent.objective, after, 1e-5 * after);
          EXPECT_EQ(curve.attempts, options.max_iterations);
          before = after;
        }
      }
    }
  }
}

TEST(GinzburgLandau, TooLittleConvexityIsRaisedOnTheWayToAStationaryPoint) {
  const Planted planted(37, 2);
  std::size_t redone = 0;
  for (Options options : variants()) {
    const Dense dense(planted, options.laplacian, 0.2);
    Curve curve;
    options.convexity = options.tolerance = 0;
    options.monitor = Monitor(curve);
    const Minimum minimum = cpu_engine().minimize(dense.matrix, dense.model, options);
    EXPECT_TRUE(minimum.descent.converged);
    EXPECT_TRUE(std::is_sorted(curve.energies.rbegin(), curve.energies.rend()));
    std::vector<double> gradient;
    dense.energy(minimum.field, 100, &gradient);
    for (const double slope : gradient) EXPECT_NEAR(slope, 0, 0.03);
    redone += curve.attempts > minimum.descent.iterations + 1;
  }
  EXPECT_GT(redone, 0);
}

TEST(GinzburgLandau, WithNoLabelsRowsKeepTheirSumsAndColumnsTheirMeans) {
  for (const std::size_t classes : {2, 5, 20}) {
    const Dense dense(Planted(61, classes), Laplacian::normalized, 1.5, false);
    const Minimum minimum = cpu_engine().minimize(dense.matrix, dense.model, {});
    EXPECT_NEAR(minimum.descent.objective, dense.energy(minimum.field, 0), 1e-3);
    const std::size_t width = dense.model.phases.width();
    std::vector<double> rows(dense.size), columns(width);
    for (std::size_t i = 0; i < dense.size * width; ++i) {
      rows[i / width] += classes > 2 ? minimum.field[i] : 0;
      columns[i % width] += minimum.field[i] - dense.model.start[i];
    }
    for (const double sum : rows) EXPECT_NEAR(sum, 0, 1e-5);
    for (const double change : columns) EXPECT_NEAR(change, 0, 1e-4);
  }
}

TEST(GinzburgLandau, TheEigenvectorsAreThoseOfTheDenseLaplacian) {
  const Dense dense(Planted(60, 3), Laplacian::normalized, 1);
  const Eigenpairs exact = symmetric_eigen(dense.laplacian, 60);
  const Buffer<float> vectors = leading_eigenvectors(dense.matrix, 4, {});
  for (std::size_t k = 0; k < 4; ++k) {
    double cosine = 0;
    for (std::size_t r = 0; r < 60; ++r)
      cosine += vectors[r * 4 + k] * exact.vectors[r * 60 + 59 - k];
    EXPECT_NEAR(std::abs(cosine), 1, 1e-3);
  }
}

TEST(GinzburgLandau, PlantedClassesAreFoundWithTheSameBitsOnAnyThreads) {
  for (const std::size_t classes : {2, 3, 10, 19}) {
    const Planted planted(1501, classes);
    for (const bool labelled : {true, false}) {
      const Planted small(20 * classes + 1, classes);
      EXPECT_GT(small.accuracy(solve(small.graph, small.problem(labelled))), 0.97) << classes;
      Result one, three;
      const Options options{.device = Device::cpu};
      test::with_threads(1,
                         [&] { one = solve(planted.graph, planted.problem(labelled), options); });
      test::with_threads(3,
                         [&] { three = solve(planted.graph, planted.problem(labelled), options); });
      EXPECT_EQ(one.confidence, three.confidence);
      EXPECT_EQ(one.descent.objective, three.descent.objective);
    }
  }
}

TEST(GinzburgLandau, ThrustAgreesWithTheProcessor) {
#ifdef HAS_THRUST
  const auto compare = [](const Planted& planted, bool labelled, Options options) {
    options.tolerance = 0;
    options.max_iterations = 3;
    const Result expected =
        solve_with(cpu_engine(), planted.graph, planted.problem(labelled), options);
    const Result found =
        solve_with(thrust_tbb_engine(), planted.graph, planted.problem(labelled), options);
    EXPECT_EQ(found.classes, expected.classes);
    EXPECT_NEAR(found.descent.objective / expected.descent.objective, 1, 1e-5);
    for (std::size_t v = 0; v < planted.labels.size(); ++v) {
      ASSERT_NEAR(found.confidence[v], expected.confidence[v], 1e-4);
    }
  };
  for (const std::size_t classes : {2, 10}) {
    const Planted planted(83, classes);
    for (const Options& options : variants()) compare(planted, true, options);
    compare(planted, false, {});
  }
  compare(Planted(4201, 2), true, {});  // sums are folded three times
#else
  GTEST_SKIP() << "Thrust was not found";
#endif
}

TEST(GinzburgLandau, WhatNoLabelReachesStaysUnknown) {
  // Joined to a label; a component with none; joined by weight 0; a labelled vertex with no edge.
  const Graph graph(7, {{0, 1}, {2, 3}, {1, 4}, {1, 6}}, {1, 1, 0, 1e-300});
  const std::vector<std::int32_t> labels{1, -1, -1, -1, -1, 0, -1};
  const Result result = solve(graph, {labels, 2});
  EXPECT_EQ(result.classes, (Buffer<std::int32_t>{1, 1, -1, -1, -1, 0, 1}));
  EXPECT_TRUE(std::isnan(result.confidence[2]));
  EXPECT_EQ(result.confidence[5], 1);
  EXPECT_EQ(solve(graph, {{}, 2}).classes, (Buffer<std::int32_t>{0, 0, 1, 1, -1, -1, 0}));
  EXPECT_TRUE(test::throws<DataError>([&] { solve(graph, {{}, 6}); }, {"too few for 6"}));
}

TEST(GinzburgLandau, ALabelReachesTheEndOfALongChainBehindAWeakLink) {
  Buffer<Edge> edges;
  for (Index v = 0; v < 3000; ++v) edges.push_back({v, v + 1});
  Buffer<double> weights(edges.size(), 1);
  weights[5] = 1e-9;
  std::vector<std::int32_t> labels(3001, -1);
  labels[0] = 0;
  labels[2] = 1;
  const Result result = solve(Graph(3001, edges, weights), {labels, 2});
  EXPECT_EQ(std::count(result.classes.begin() + 2, result.classes.end(), 1), 2999);
}

TEST(GinzburgLandau, ConfidenceFallsTowardsTheMiddleBetweenTwoLabels) {
  Buffer<Edge> edges;
  for (Index v = 0; v < 59; ++v) edges.push_back({v, v + 1});
  std::vector<std::int32_t> labels(60, -1);
  labels.front() = 0;
  labels.back() = 1;
  const Result result = solve(Graph(60, edges), {labels, 2});
  for (Index v = 0; v < 60; ++v) EXPECT_EQ(result.classes[v], v / 30);
  // The harmonic extension is linear, so its margin is the distance from the middle, 14.5 on
  // average.
  for (Index v = 18; v < 27; ++v) EXPECT_NEAR(result.confidence[v], (29.5 - v) / 14.5, 0.03);
}

TEST(Nystrom, BothFormsDescendAndFindSeparateClasses) {
  for (const std::size_t classes : {2, 3}) {
    const Planted planted(300, classes);
    for (const std::optional<double> step : {std::optional<double>(), {0.1}}) {
      Curve curve;
      const Result result =
          solve_nystrom(planted.graph, Features(planted.features), 40, planted.problem(),
                        {.step_size = step, .monitor = Monitor(curve)});
      EXPECT_EQ(planted.accuracy(result), 1);
      EXPECT_TRUE(std::is_sorted(curve.energies.rbegin(), curve.energies.rend()));
      EXPECT_TRUE(result.descent.converged);
    }
  }
}

}  // namespace
}  // namespace cloudcut::ginzburg_landau
