// Labels six items by minimizing a sum of submodular functions of four kinds.

#include <cloudcut/solvers/submodular/solve.hpp>

#include <cmath>
#include <cstdio>

int main() {
  using namespace cloudcut::submodular;
  using Elements = std::vector<cloudcut::Index>;

  // What it costs to take each item.
  Sum sum(std::vector<double>{-3, 0.5, -2, 1, -0.5, 2});
  // Neighbours in a line should agree, and so should the members of a group.
  sum.add(chain_cut(std::vector<double>{1, 1, 0.2, 1, 1}), Elements{0, 1, 2, 3, 4, 5});
  sum.add(separated_pairs(3, 0.1), Elements{0, 2, 4});
  // Taking item 1 without item 3 costs 0.4.
  sum.add(table({0, 0.4, 0, 0}), Elements{1, 3});
  // A function known only by its values: a load that gets cheaper by the unit.
  const auto load = [](Set set) { return std::sqrt(set[0] + 2.0 * set[1] + 4.0 * set[2]); };
  sum.add(from_values(3, load), Elements{1, 2, 5});

  const Minimum minimum = minimize(sum);
  const Solution path = solve(sum, {.goal = Goal::continuous, .stopping = {.tolerance = 1e-12}});

  std::printf("minimum %.9f, gap %g\n", minimum.certificate.objective, *minimum.certificate.gap);
  for (std::size_t v = 0; v < sum.size(); ++v) std::printf("%d %.9f\n", minimum.set[v], path.x[v]);
}
