#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/reflections.hpp>

#include <bit>
#include <numeric>

namespace cloudcut::submodular {
namespace {

using test::throws;
using Vector = std::vector<double>;

constexpr int kKinds = 8;
constexpr Method kMethods[] = {Method::douglas_rachford, Method::product_douglas_rachford,
                               Method::cyclic_descent, Method::parallel_descent,
                               Method::accelerated_gradient};

/// Whole numbers, which make ties, for odd seeds.
struct Dice {
  explicit Dice(std::uint64_t seed) : random(seed), whole(seed % 2 == 1) {}

  double number(double low, double high) {
    return whole ? std::round(random.uniform(low, high)) : random.uniform(low, high);
  }
  Vector numbers(std::size_t count, double low, double high) {
    Vector values(count);
    for (double& value : values) value = number(low, high);
    return values;
  }
  Vector concave_values(std::size_t size) {
    Vector h = numbers(size + 1, -2, 2);
    h[0] = 0;
    std::sort(h.begin() + 1, h.end(), std::greater());
    std::partial_sum(h.begin(), h.end(), h.begin());
    return h;
  }
  std::vector<Index> shuffled(std::size_t count) {
    std::vector<Index> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = count; i > 1; --i) std::swap(order[i - 1], order[random.below(i)]);
    return order;
  }

  Random random;
  bool whole;
};

unsigned bits_of(Set set) {
  unsigned bits = 0;
  for (std::size_t i = 0; i < set.size(); ++i) bits |= unsigned{set[i]} << i;
  return bits;
}

/// The sum of `terms` over every set.
Vector modular_table(std::span<const double> terms) {
  Vector sums(std::size_t{1} << terms.size());
  for (unsigned set = 1; set < sums.size(); ++set) {
    sums[set] = sums[set & (set - 1)] + terms[std::countr_zero(set)];
  }
  return sums;
}

/// A function, and its value on every set worked out from the definition.
struct Case {
  Function function;
  Vector values;
};

Case random_tree(Dice& dice, std::size_t size, bool is_chain) {
  const Vector weights = dice.numbers(size, 0, 2);
  std::vector<Index> parents(size);
  Vector values(std::size_t{1} << size);
  for (Index i = 1; i < size; ++i) {
    parents[i] = is_chain ? i - 1 : dice.random.below(i);
    for (unsigned set = 0; set < values.size(); ++set) {
      values[set] += ((set >> i ^ set >> parents[i]) & 1) * weights[i];
    }
  }
  return {is_chain ? chain_cut(std::span(weights).subspan(1)) : tree_cut(parents, weights), values};
}

void add_region(Vector& values, const Region& region) {
  unsigned mask = 0;
  for (const Index i : region.elements) mask |= 1U << i;
  for (unsigned set = 0; set < values.size(); ++set) {
    values[set] += region.h[std::popcount(set & mask)];
  }
}

void split_into_regions(Dice& dice, std::span<const Index> part, std::vector<Region>& regions) {
  if (dice.random.below(4) > 0) {
    regions.push_back({{part.begin(), part.end()}, dice.concave_values(part.size())});
  }
  if (part.size() < 2) return;
  const std::size_t middle = 1 + dice.random.below(part.size() - 1);
  split_into_regions(dice, part.first(middle), regions);
  split_into_regions(dice, part.subspan(middle), regions);
}

/// Square roots of weighted counts less a modular term, which none of the structured kinds can be.
Vector unstructured_values(Dice& dice, std::size_t size) {
  Vector values = modular_table(dice.numbers(size, -2, 0));
  for (int term = 0; term < 3; ++term) {
    const Vector counts = modular_table(dice.numbers(size, 0, 3));
    for (unsigned set = 0; set < values.size(); ++set) values[set] += std::sqrt(counts[set]);
  }
  return values;
}

Minimizer trying_every_set(const Vector& values) {
  return [values](std::span<const double> costs, std::span<Place> places) {
    unsigned in = 0;
    unsigned open = 0;
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (places[i] != Place::out) (places[i] == Place::in ? in : open) |= 1U << i;
    }
    unsigned best = in;
    double least = values[in];
    for (unsigned chosen = open; chosen != 0; chosen = (chosen - 1) & open) {
      double value = values[in | chosen];
      for (unsigned rest = chosen; rest != 0; rest &= rest - 1)
        value += costs[std::countr_zero(rest)];
      if (value <= least) best = in | chosen;
      least = std::min(least, value);
    }
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i] = best >> i & 1 ? Place::in : Place::out;
    return values[best];
  };
}

Case random_case(Dice& dice, int kind, std::size_t size) {
  if (kind < 2) return random_tree(dice, size, kind == 0);
  Vector values(std::size_t{1} << size);
  if (kind == 2) {
    const Region all{dice.shuffled(size), dice.concave_values(size)};
    add_region(values, all);
    return {concave(all.h), values};
  }
  if (kind == 3) {
    for (unsigned set = 0; set < values.size(); ++set) {
      values[set] = 0.25 * std::popcount(set) * (size - std::popcount(set));
    }
    return {separated_pairs(size, 0.25), values};
  }
  if (kind == 4) {
    std::vector<Region> regions;
    split_into_regions(dice, dice.shuffled(size), regions);
    for (const Region& region : regions) add_region(values, region);
    return {nested_regions(size, regions), values};
  }
  values = dice.random.below(3) > 0 ? unstructured_values(dice, size)
                                    : random_tree(dice, size, false).values;
  if (kind == 5) return {table(values), values};
  if (kind == 6) return {from_minimizer(size, trying_every_set(values)), values};
  return {from_values(size, [values](Set set) { return values[bits_of(set)]; }), values};
}

double lovasz(const Vector& values, std::span<const double> x) {
  std::vector<Index> order(x.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return x[a] > x[b]; });
  double total = 0;
  unsigned set = 0;
  for (const Index i : order) {
    total += x[i] * (values[set | 1U << i] - values[set]);
    set |= 1U << i;
  }
  return total;
}

/// How far y is from meeting the constraints of the base polytope.
double violation(const Vector& values, std::span<const double> y) {
  const Vector sums = modular_table(y);
  double worst = std::abs(sums.back() - values.back());
  for (unsigned set = 0; set < sums.size(); ++set) worst = std::max(worst, sums[set] - values[set]);
  return worst;
}

double dot(std::span<const double> a, std::span<const double> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

struct Mix {
  Sum sum;
  Vector values;
};

/// From none to nine functions, whose kinds take turns.
Mix random_mix(std::uint64_t seed, std::size_t size) {
  Dice dice(seed);
  const Vector costs = dice.numbers(size, -4, 4);
  Mix mix{Sum(costs), modular_table(costs)};
  for (std::uint64_t term = 0; term < seed / 2 % 10; ++term) {
    std::vector<Index> elements = dice.shuffled(size);
    elements.resize(1 + dice.random.below(std::min<std::size_t>(size, 8)));
    const Case part = random_case(dice, (seed / 20 + term) % kKinds, elements.size());
    mix.sum.add(part.function, elements);
    Vector bit_of(size);
    for (std::size_t i = 0; i < elements.size(); ++i) bit_of[elements[i]] = 1U << i;
    const Vector own = modular_table(bit_of);
    for (unsigned set = 0; set < own.size(); ++set) mix.values[set] += part.values[own[set]];
  }
  return mix;
}

// y is the projection of z if and only if it lies in the polytope and is extreme along z - y.
TEST(Submodular, EveryProjectionMeetsItsOptimalityConditions) {
  for (std::uint64_t seed = 0; seed < 120; ++seed) {
    for (int kind = 0; kind < kKinds; ++kind) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", kind " << kind);
      Dice dice(seed);
      const std::size_t size = 1 + seed / 2 % 10;
      const auto [function, values] = random_case(dice, kind, size);
      for (const double reach : {0.6, 3.0, 1000.0}) {
        const Vector z = dice.numbers(size, -reach, reach);
        Vector y(size);
        Vector x(size);
        function->project(z, y);
        for (std::size_t i = 0; i < size; ++i) x[i] = z[i] - y[i];
        ASSERT_LT(violation(values, y), 1e-10);
        ASSERT_NEAR(dot(x, y), lovasz(values, x), 1e-11 * reach * reach + 1e-10);

        function->subgradient(z, y);
        ASSERT_LT(violation(values, y), 1e-12);
        ASSERT_NEAR(dot(z, y), lovasz(values, z), 1e-12 * reach);
      }
    }
  }
}

TEST(Submodular, EverySolverFindsTheBruteForceMinimum) {
  for (std::uint64_t seed = 0; seed < 160; ++seed) {
    const auto [sum, values] = random_mix(seed, seed % 7 == 0 ? 16 : 1 + seed % 13);
    const double least = *std::min_element(values.begin(), values.end());
    std::vector<Minimum> minima{minimize(sum)};
    for (const Method method : kMethods) minima.push_back(solve(sum, {method}).discrete);
    for (std::size_t m = 0; m < minima.size(); ++m) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", solver " << m);
      ASSERT_NEAR(values[bits_of(minima[m].set)], least, 1e-10);
      ASSERT_NEAR(minima[m].certificate.objective, least, 1e-10);
      ASSERT_NEAR(sum.value(minima[m].set), least, 1e-10);
      ASSERT_EQ(minima[m].certificate.gap, 0.0);
      ASSERT_TRUE(minima[m].certificate.converged);
    }
  }
}

TEST(Submodular, BothGapsAreWhatTheBaseProvesEarlyAndLate) {
  for (std::uint64_t seed = 0; seed < 60; ++seed) {
    const auto [sum, values] = random_mix(seed, 2 + seed % 9);
    for (const Method method : kMethods) {
      for (const std::size_t limit : {2, 100'000}) {
        SCOPED_TRACE(testing::Message()
                     << seed << ", " << static_cast<int>(method) << ", " << limit);
        const auto [discrete, x, continuous, s] =
            solve(sum, {method, Goal::continuous, {1e-9, limit}});
        ASSERT_LT(violation(values, s), 1e-9);
        const double primal = lovasz(values, x) + dot(x, x) / 2;
        ASSERT_NEAR(continuous.objective, primal, 1e-9);
        ASSERT_NEAR(*continuous.gap * (primal == 0 ? 1 : -primal), primal + dot(s, s) / 2, 1e-9);
        ASSERT_TRUE(continuous.converged || continuous.iterations == 2);

        double bound = 0;
        for (const double term : s) bound += std::min(term, 0.0);
        const double value = values[bits_of(discrete.set)];
        const double objective = discrete.certificate.objective;
        ASSERT_NEAR(objective, value, 1e-10);
        ASSERT_NEAR(*discrete.certificate.gap * (objective == 0 ? 1 : std::abs(objective)),
                    value - bound, 1e-9);
        for (const double t : x) {
          unsigned level = 0;
          for (std::size_t i = 0; i < x.size(); ++i) level |= (x[i] >= t ? 1U : 0U) << i;
          ASSERT_LE(value, values[level] + 1e-10);
        }
      }
    }
  }
}

TEST(Submodular, DivideAndConquerTakesAnyStrictlyConvexTerms) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Dice dice(seed);
    const std::size_t size = 1 + seed % 9;
    const Vector values = unstructured_values(dice, size);
    const Vector centres = dice.numbers(size, -3, 3);
    const auto slope = [&](Index i, double t) { return (1 + i) * std::sinh(t - centres[i]); };
    const Vector x = solve_separable(size, trying_every_set(values), slope);
    const Vector rough = solve_separable(size, trying_every_set(values), slope, 0.5);
    Vector y(size);
    for (Index i = 0; i < size; ++i) {
      y[i] = -slope(i, x[i]);
      EXPECT_NEAR(rough[i], x[i], 0.5);
    }
    EXPECT_LT(violation(values, y), 1e-10) << seed;
    EXPECT_NEAR(dot(x, y), lovasz(values, x), 1e-10) << seed;
  }
}

TEST(Submodular, SortsValuesOfAnySpread) {
  Random random(1);
  for (const double spread : {0.0, 1.0, 30.0, 700.0}) {
    Vector values(3000);
    for (double& value : values)
      value = std::exp(spread * random.uniform(-1, 1)) * (random.below(3) - 1.0);
    Vector found;
    for (const auto [value, element] : falling_order(values)) {
      ASSERT_EQ(value, values[element]);
      found.push_back(value);
    }
    std::sort(values.begin(), values.end(), std::greater());
    EXPECT_EQ(found, values);
  }
}

/// Blobs under noise on a grid, with small regions that leave some cells out.
struct Scene {
  enum Layout { grid, scrambled, diagonals };

  Scene(std::uint64_t seed, std::vector<std::size_t> shape, Layout layout) {
    Dice dice(seed);
    const Graph cells = grid_graph(shape, {3, 40});
    const std::size_t count = cells.vertex_count();
    const Index width = shape.back();
    Buffer<Edge> edges(cells.edges().begin(), cells.edges().end());
    for (Index v = 0; layout != grid && v + width + 1 < count; ++v)
      edges.push_back({v + width + 1, v});
    Buffer<double> weights;
    while (weights.size() < edges.size()) weights.push_back(dice.number(0, 2));
    const std::vector<Index> order = dice.shuffled(layout == scrambled ? count : 0);
    graph = Graph(count, edges, weights, {{order.begin(), order.end()}, std::move(shape)});

    for (Index v = 0; v < count; ++v) {
      const Index line = v / width;
      const double blob = std::sin(0.07 * line) + std::cos(0.05 * (v % width));
      costs.push_back(std::round(4 * std::tanh(4 * blob)) + dice.number(-2, 2));
      labels.push_back(v % 7 == 0 ? -1 : 1000 * (line / 3) + v % width / 3);
    }
    // The region term is the cut of a clique.
    for (Index u = 0; u < count; ++u) {
      for (Index v = u + 1; labels[u] >= 0 && v < std::min<Index>(count, u + 3 * width); ++v) {
        if (labels[v] != labels[u]) continue;
        edges.push_back({u, v});
        weights.push_back(kRegionStrength);
      }
    }
    with_cliques = Graph(count, edges, weights);
  }

  static constexpr double kRegionStrength = 0.25;
  Graph graph;
  Graph with_cliques;
  Vector costs;
  std::vector<std::int32_t> labels;
};

TEST(Submodular, CutsEqualTheMaxFlowWithAndWithoutRegions) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Scene scene(
        seed, seed < 6 ? std::vector<std::size_t>{90, 100} : std::vector<std::size_t>{9, 1, 12, 30},
        static_cast<Scene::Layout>(seed % 3));
    if (seed % 4 == 0) scene.costs[17] = scene.costs[900] = 1e15;
    if (seed % 4 == 1) scene.costs[17] = -1e6;
    const CutProblem problem{scene.costs, 1};
    const double least = maxflow::solve(scene.graph, problem).certificate.objective;
    const Certificate plain = min_cut(scene.graph, problem).certificate;
    EXPECT_NEAR(plain.objective, least, 1e-8);
    EXPECT_EQ(plain.gap, 0.0);
    const Certificate early = min_cut(scene.graph, problem, {}, {.max_iterations = 1}).certificate;
    EXPECT_FALSE(early.converged);
    EXPECT_LE(early.objective - *early.gap * std::abs(early.objective), least + 1e-8);

    const Certificate joined =
        min_cut(scene.graph, problem, {scene.labels, Scene::kRegionStrength}).certificate;
    EXPECT_NEAR(joined.objective, maxflow::solve(scene.with_cliques, problem).certificate.objective,
                1e-8);
    EXPECT_EQ(joined.gap, 0.0);
  }
}

TEST(Submodular, AHubTakesFewBlocks) {
  const Scene scene(4, {60, 70}, Scene::diagonals);
  Buffer<Edge> edges(scene.graph.edges().begin(), scene.graph.edges().end());
  for (Index v = 100; v < scene.costs.size(); v += 2) edges.push_back({0, v});
  const Graph graph(scene.costs.size(), edges);
  Sum sum(scene.costs);
  add_cut(sum, graph, 0.7);
  EXPECT_LE(sum.blocks().size(), 6);
  const Certificate found = minimize(sum).certificate;
  EXPECT_NEAR(found.objective, maxflow::solve(graph, {scene.costs, 0.7}).certificate.objective,
              1e-8);
  EXPECT_EQ(found.gap, 0.0);
}

// The gains of such a region dwarf the costs, and must not drown them in rounding.
TEST(Submodular, ALargeStrongRegionTakesTheSideOfItsTotal) {
  const std::size_t count = 20'000;
  const Vector costs = Dice(2).numbers(count, -1.1, 1);
  const std::vector<std::int32_t> labels(count, 3);
  const Graph graph = grid_graph(std::vector<std::size_t>{100, 200});
  for (const double strength : {0.1, 1e3 / 3, 1e9 / 7}) {
    const Certificate found =
        min_cut(graph, {costs, 0.3}, {labels, strength}, {.max_iterations = 200}).certificate;
    EXPECT_NEAR(found.objective, std::accumulate(costs.begin(), costs.end(), 0.0), 1e-9);
    EXPECT_EQ(found.gap, 0.0) << strength;
  }
}

TEST(Submodular, DenoisingEqualsCutPursuitWithMassesHolesAndRegions) {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    Scene scene(seed, {14, 20}, static_cast<Scene::Layout>(seed % 3));
    Vector masses = seed % 4 == 1 ? Dice(seed).numbers(scene.costs.size(), 0, 5) : Vector();
    for (double& y : scene.costs) y += 1e6;
    if (seed % 4 == 2) std::fill_n(scene.costs.begin(), 70, NAN);
    const DenoiseProblem problem{scene.costs, masses, 1};
    const Regions regions{scene.labels, seed < 6 ? 0 : Scene::kRegionStrength};

    const DenoiseResult exact =
        cut_pursuit::solve(seed < 6 ? scene.graph : scene.with_cliques, problem);
    const DenoiseResult found = denoise(scene.graph, problem, regions, {1e-9});
    EXPECT_TRUE(found.certificate.converged);
    EXPECT_NEAR(found.certificate.objective / exact.certificate.objective, 1, 2e-9);
    for (std::size_t v = 0; v < scene.costs.size(); ++v) {
      ASSERT_EQ(std::isnan(found.values[v]), std::isnan(exact.values[v]));
      if (problem.mass(v) == 0) continue;
      ASSERT_NEAR(found.values[v], exact.values[v], 1e-3);
    }
    const Certificate early = denoise(scene.graph, problem, regions, {0, 2}).certificate;
    EXPECT_LE(early.objective * (1 - *early.gap), exact.certificate.objective);
    EXPECT_FALSE(early.converged);
  }
}

TEST(Submodular, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Scene scene(2, {150, 120}, Scene::grid);
  const Regions regions{scene.labels, Scene::kRegionStrength};
  const auto run = [&](int threads) {
    Buffer<double> all;
    test::with_threads(threads, [&] {
      all = denoise(scene.graph, {scene.costs, {}, 1}, regions, {0, 10}).values;
      const CutResult cut = min_cut(scene.graph, {scene.costs, 3}, {}, {0, 20});
      all.insert(all.end(), cut.side.begin(), cut.side.end());
      all.push_back(*cut.certificate.gap);
    });
    return all;
  };
  EXPECT_EQ(run(1), run(5));
}

TEST(Submodular, PacksPiecesIntoFewBlocks) {
  Sum sum(Vector(100, -1.0));
  const Function edge = chain_cut(Vector{1});
  for (Index v = 0; v + 1 < 100; ++v) sum.add(edge, std::vector{v, v + 1});
  EXPECT_EQ(sum.blocks().size(), 2);
  for (Index v = 1; v < 100; ++v) sum.add(edge, std::vector<Index>{0, v});
  EXPECT_LE(sum.blocks().size(), 101);
  EXPECT_EQ(minimize(sum).certificate.objective, -100);
  EXPECT_TRUE(solve(Sum(Vector())).discrete.certificate.converged);
  EXPECT_TRUE(minimize(Sum(Vector())).certificate.converged);
}

TEST(Submodular, RejectsWhatIsNotAFunctionOfItsKind) {
  EXPECT_TRUE(throws<DataError>([] { table({0, 1, 1, 3}); }, {"not submodular", "1 and 2"}));
  EXPECT_TRUE(throws<DataError>([] { table({0, 1, 1}); }, {"has 3"}));
  EXPECT_TRUE(throws<DataError>([] { table({1, 1}); }, {"empty set"}));
  EXPECT_TRUE(throws<DataError>([] { concave(Vector{0, 1, 3}); }, {"not concave at 1"}));
  EXPECT_TRUE(throws<DataError>([] { chain_cut(Vector{1, -1}); }, {"negative"}));
  EXPECT_TRUE(throws<DataError>(
      [] {
        tree_cut(std::vector<Index>{0, 1}, Vector{0, 1});
      },
      {"node 1"}));
  const std::vector<Region> crossing{{{0, 1}, {0, 1, 1}}, {{1, 2}, {0, 1, 1}}};
  EXPECT_TRUE(throws<DataError>([&] { nested_regions(3, crossing); }, {"region 2", "overlaps"}));
  EXPECT_TRUE(throws<DataError>([&] { nested_regions(2, crossing); }, {"element 2"}));
  const Function lazy =
      from_minimizer(2, [](std::span<const double>, std::span<Place>) { return 0; });
  Vector y(2);
  EXPECT_TRUE(throws<DataError>([&] { lazy->project(Vector{0, 1}, y); }, {"every open element"}));

  const auto add = [](const Function& function, const std::vector<Index>& elements) {
    Sum sum(Vector{-1, -1, 2});
    sum.add(function, elements);
    return solve(sum);
  };
  const Function pair = separated_pairs(2, 1);
  EXPECT_TRUE(throws<DataError>([&] { add(pair, {1, 1}); }, {"twice"}));
  EXPECT_TRUE(throws<DataError>([&] { add(pair, {1, 3}); }, {"element 3"}));
  EXPECT_TRUE(throws<DataError>([&] { add(pair, {1}); }, {"2 elements"}));
  const Block meeting{{pair, {0, 2}}, {pair, {1, 2}}};
  EXPECT_TRUE(throws<DataError>([&] { Sum(Vector(3)).add_block(meeting); }, {"2 is listed twice"}));
  const auto reward = [](Set set) { return set[0] != set[1] ? -5.0 : 0.0; };
  EXPECT_TRUE(throws<DataError>([&] { from_values(2, reward); }, {"not submodular"}));
}

TEST(Submodular, StopsWhenAsked) {
  test::Recorder recorder;
  recorder.cancel = true;
  const Sum sum(Vector{1});
  EXPECT_THROW(minimize(sum, {.monitor = Monitor(recorder)}), Cancelled);
  EXPECT_THROW(solve(sum, {.stopping = {.max_iterations = 0}}), ConfigError);
}

}  // namespace
}  // namespace cloudcut::submodular
