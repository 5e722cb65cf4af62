#include "support/support.hpp"
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/problems/denoise/gap.hpp>

namespace cloudcut {
namespace {

using Doubles = std::vector<double>;

// Two vertices at 0 and 4 with strength 1 move to 1 and 3, where the objective is 3.
TEST(DenoiseCertificate, MatchesTheClosedFormOnOneEdge) {
  const Adjacency edge(2, Buffer<Edge>{{0, 1}});
  const Doubles y = {0, 4};
  const DenoiseProblem problem{.observed = y, .strength = 1};
  const Certificate optimal = certify(edge, {}, problem, Doubles{1, 3}, Doubles{-1});
  EXPECT_EQ(optimal.objective, 3);
  EXPECT_EQ(optimal.gap, 0);
  EXPECT_EQ(certify(edge, {}, problem, y, Doubles{-1}).gap, (4 - 3) / 4.0);
  // A flow of 2 would seem to prove the flat answer, but the edge cannot carry it.
  EXPECT_EQ(certify(edge, {}, problem, Doubles{2, 2}, Doubles{-2}).gap, (4 - 3) / 4.0);
}

}  // namespace
}  // namespace cloudcut
