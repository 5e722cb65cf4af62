#include <cloudcut/graph/subgraph.hpp>

#include <gtest/gtest.h>

#include <algorithm>

namespace cloudcut {
namespace {

TEST(Subgraph, KeepsTheEdgesWeightsAndOrderOfItsRows) {
  const Graph graph(5, {{0, 1}, {3, 1}, {1, 2}, {3, 4}}, {1, 2, 3, 4}, {.order = {4, 2, 3, 0, 1}});
  const Graph part = induced_subgraph(graph, std::vector<Index>{1, 3, 4});
  EXPECT_TRUE(std::ranges::equal(part.edges(), std::vector<Edge>{{1, 0}, {1, 2}}));
  EXPECT_TRUE(std::ranges::equal(part.weights(), std::vector<double>{2, 4}));
  EXPECT_EQ(part.layout().order, (Buffer<Index>{2, 1, 0}));

  const Buffer<Index> renamed = renumbering(5, std::vector<Index>{4, 3, 1});
  const Graph turned = edge_subgraph(graph, std::vector<Index>{3, 1}, renamed, 3);
  EXPECT_TRUE(std::ranges::equal(turned.edges(), std::vector<Edge>{{1, 0}, {1, 2}}));
  EXPECT_TRUE(std::ranges::equal(turned.weights(), std::vector<double>{4, 2}));
}

}  // namespace
}  // namespace cloudcut
