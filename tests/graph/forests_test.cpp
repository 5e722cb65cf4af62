#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/graph/rooted_trees.hpp>

#include <bit>
#include <cmath>
#include <set>

namespace cloudcut {
namespace {

using Matrix = std::vector<std::vector<double>>;

Graph random_graph(Index vertices, double density, Random& random, bool weighted = false) {
  Buffer<Edge> edges;
  Buffer<double> weights;
  for (Index u = 0; u < vertices; ++u) {
    for (Index v = u + 1; v < vertices; ++v) {
      if (random.uniform() >= density) continue;
      edges.push_back(random.below(2) == 0 ? Edge{u, v} : Edge{v, u});
      if (weighted) weights.push_back(random.uniform(0.1, 1));
    }
  }
  return {vertices, edges, weights};
}

Components components_of(const Graph& graph, const Forests& forests, std::size_t forest) {
  return connected_components(graph, [&](std::size_t e) { return forests.of_edge[e] == forest; });
}

std::size_t size_of_forest(const Forests& forests, std::size_t forest) {
  return std::count(forests.of_edge.begin(), forests.of_edge.end(), forest);
}

void expect_forests(const Graph& graph, const Forests& forests) {
  std::size_t edges = 0;
  for (std::size_t f = 0; f < forests.count; ++f) {
    const std::size_t size = size_of_forest(forests, f);
    EXPECT_GT(size, 0U);
    EXPECT_EQ(size, graph.vertex_count() - components_of(graph, forests, f).count) << "a cycle";
    edges += size;
  }
  EXPECT_EQ(edges, graph.edge_count());
}

void expect_nested(const Graph& graph, const Forests& forests) {
  expect_forests(graph, forests);
  for (std::size_t f = 0; f < forests.count; ++f) {
    const Components parts = components_of(graph, forests, f);
    for (std::size_t e = 0; e < graph.edge_count(); ++e) {
      const auto [u, v] = graph.edges()[e];
      EXPECT_TRUE(forests.of_edge[e] < f || parts.of_vertex[u] == parts.of_vertex[v]);
    }
  }
}

void expect_paths(const Graph& graph, const Forests& forests) {
  expect_forests(graph, forests);
  const RootedTrees trees(graph.vertex_count(), graph.edges(), forests);
  for (std::size_t t = 0; t < trees.tree_count(); ++t) {
    for (Index node = trees.first[t] + 1; node < trees.first[t + 1]; ++node) {
      EXPECT_EQ(trees.first[t] + trees.parent[node] + 1, node);
    }
  }
}

/// Nash-Williams' formula, over every set of vertices.
std::size_t arboricity(const Graph& graph) {
  std::size_t most = 0;
  for (unsigned set = 0; set < 1U << graph.vertex_count(); ++set) {
    const std::size_t size = std::popcount(set);
    std::size_t inside = 0;
    for (const auto [u, v] : graph.edges()) inside += (set >> u) & (set >> v) & 1;
    if (size >= 2) most = std::max(most, (inside + size - 2) / (size - 1));
  }
  return most;
}

/// By Jacobi's rotations.
std::vector<double> eigenvalues(Matrix a) {
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (std::size_t p = 0; p < a.size(); ++p) {
      for (std::size_t q = 0; q < p; ++q) {
        if (std::abs(a[p][q]) < 1e-14) continue;
        const double angle = std::atan(2 * a[p][q] / (a[q][q] - a[p][p])) / 2;
        const auto rotate = [c = std::cos(angle), s = std::sin(angle)](double& x, double& y) {
          std::tie(x, y) = std::pair(c * x - s * y, s * x + c * y);
        };
        for (std::size_t k = 0; k < a.size(); ++k) rotate(a[k][p], a[k][q]);
        for (std::size_t k = 0; k < a.size(); ++k) rotate(a[p][k], a[q][k]);
      }
    }
  }
  std::vector<double> values;
  values.reserve(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) values.push_back(a[i][i]);
  std::sort(values.begin(), values.end());
  return values;
}

/// kappa^2, from the sum of the projections that subtract the mean of each tree.
double squared_condition(const Graph& graph, const Forests& forests) {
  const std::size_t n = graph.vertex_count();
  Matrix sum(n, std::vector<double>(n));
  for (std::size_t f = 0; f < forests.count; ++f) {
    const Buffer<Index> tree = components_of(graph, forests, f).of_vertex;
    for (std::size_t u = 0; u < n; ++u) {
      const double size = std::count(tree.begin(), tree.end(), tree[u]);
      for (std::size_t v = 0; v < n; ++v) sum[u][v] += (u == v) - (tree[u] == tree[v]) / size;
    }
  }
  const std::vector<double> spectrum = eigenvalues(sum);
  return spectrum.back() / *std::upper_bound(spectrum.begin(), spectrum.end(), 1e-9);
}

TEST(Forests, MatroidPartitioningUsesExactlyTheArboricity) {
  Random random(1);
  int beats_greedy = 0;
  for (int trial = 0; trial < 150; ++trial) {
    const Graph graph = random_graph(2 + random.below(9), random.uniform(), random, trial % 2 == 0);
    const Forests forests = matroid_forests(graph);
    expect_nested(graph, forests);
    EXPECT_EQ(forests.count, arboricity(graph)) << "trial " << trial;
    beats_greedy += forests.count < nested_forests(graph).count;
  }
  EXPECT_GT(beats_greedy, 10);
}

TEST(Forests, MatroidPartitioningSplitsACompleteGraphIntoSpanningTrees) {
  Random random(2);
  const Graph graph = random_graph(40, 1, random, true);
  const Forests forests = matroid_forests(graph);
  expect_nested(graph, forests);
  EXPECT_EQ(forests.count, 20U);
}

TEST(Forests, MatroidPartitioningRefusesALargeGraphWithAdvice) {
  const Graph graph = grid_graph(std::vector<std::size_t>{kMaxMatroidEdges + 2});
  EXPECT_TRUE(test::throws<DataError>([&] { matroid_forests(graph); }, {"nested_forests"}));
}

TEST(Forests, GreedyOnesAreNestedOrLinear) {
  Random random(3);
  for (int trial = 0; trial < 40; ++trial) {
    const Graph graph =
        random_graph(random.below(50), random.uniform(0, 0.4), random, trial % 2 == 0);
    expect_nested(graph, nested_forests(graph));
    expect_paths(graph, linear_forests(graph));
  }
}

TEST(Forests, TheConditionOfNestedOnesIsTheirCountOverThoseThatSpan) {
  Random random(4);
  for (const double density : {0.1, 0.2, 0.4, 0.8}) {
    const Graph graph = random_graph(24, density, random);
    for (const Forests& forests : {nested_forests(graph), matroid_forests(graph)}) {
      double spanning = 0;
      for (std::size_t f = 0; f < forests.count; ++f) {
        spanning += size_of_forest(forests, f) == size_of_forest(forests, 0);
      }
      EXPECT_NEAR(squared_condition(graph, forests), forests.count / spanning, 1e-9);
    }
  }
}

TEST(Forests, TheConditionOfChainsIsTheDimensionOfTheGrid) {
  for (const std::vector<std::size_t>& shape :
       {std::vector<std::size_t>{9}, {5, 7}, {3, 2, 4}, {2, 2, 3, 2}}) {
    const Graph graph = grid_graph(shape);
    const Forests forests = chain_forests(graph);
    expect_paths(graph, forests);
    EXPECT_NEAR(squared_condition(graph, forests), shape.size(), 1e-9);
  }
  EXPECT_TRUE(test::throws<ConfigError>([] { chain_forests(Graph(2, {{0, 1}})); }, {"grid"}));
}

TEST(RootedTrees, HoldEveryEdgeOnceWithParentsFirst) {
  Random random(5);
  const Graph graph = random_graph(60, 0.08, random);
  const RootedTrees trees(graph.vertex_count(), graph.edges(), nested_forests(graph));
  std::set<Index> seen;
  for (std::size_t t = 0; t < trees.tree_count(); ++t) {
    for (Index node = trees.first[t] + 1; node < trees.first[t + 1]; ++node) {
      const Index parent = trees.first[t] + trees.parent[node];
      const auto [u, v] = graph.edges()[trees.edge[node]];
      EXPECT_LT(parent, node);
      EXPECT_EQ((std::set{u, v}), (std::set{trees.vertex[node], trees.vertex[parent]}));
      EXPECT_TRUE(seen.insert(trees.edge[node]).second);
    }
  }
  EXPECT_EQ(seen.size(), graph.edge_count());
}

TEST(RootedTrees, RefuseACycle) {
  for (const Buffer<Edge>& edges :
       {Buffer<Edge>{{0, 1}, {1, 0}}, {{0, 1}, {1, 2}, {2, 0}, {2, 3}}}) {
    const Forests one{Buffer<Index>(edges.size(), 0), 1};
    EXPECT_TRUE(test::throws<DataError>([&] { RootedTrees(4, edges, one); }, {"cycle"}));
  }
}

TEST(Components, AreNumberedByTheirLowestVertexAndIgnoreZeroWeights) {
  const Components parts =
      connected_components(Graph(6, {{4, 1}, {5, 0}, {3, 4}, {2, 3}}, {1, 2, 1, 0}));
  EXPECT_EQ(parts.count, 3U);
  EXPECT_EQ(parts.of_vertex, (Buffer<Index>{0, 1, 2, 1, 1, 0}));
}

TEST(Grid, JoinsNeighboursAlongEachAxisButNotThoseOutside) {
  const std::vector<std::size_t> shape{2, 3};
  const Graph graph = grid_graph(shape, {2});
  EXPECT_EQ(Buffer<Edge>(graph.edges().begin(), graph.edges().end()),
            (Buffer<Edge>{{0, 1}, {0, 3}, {1, 4}, {3, 4}, {4, 5}}));
  EXPECT_EQ(grid_graph(std::vector<std::size_t>{3, 4, 5}).edge_count(), 40U + 45 + 48);
  EXPECT_THROW(grid_graph(std::vector<std::size_t>{1UL << 32, 1UL << 32}), DataError);
}

TEST(Grid, WeighsEdgesByContrast) {
  const Graph line = grid_graph(std::vector<std::size_t>{4});
  const std::vector<double> colours{0, 0, 3, 4, 3, 4, NAN, 0};
  const Graph given = with_contrast_weights(line, colours, 2, 0.1);
  EXPECT_DOUBLE_EQ(given.weight(0), std::exp(-2.5));
  EXPECT_EQ(given.weight(1), 1);
  EXPECT_EQ(given.weight(2), 1);
  EXPECT_DOUBLE_EQ(with_contrast_weights(line, colours, 2).weight(0), std::exp(-1));
  EXPECT_GT(with_contrast_weights(line, colours, 2, 1e9).weight(0), 0);
}

}  // namespace
}  // namespace cloudcut
