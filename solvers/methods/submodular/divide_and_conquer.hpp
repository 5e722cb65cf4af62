// For a submodular F with Lovasz extension f, and strictly convex h_i whose slopes take every
// value:
//
//   minimize  f(x) + sum_i h_i(x_i)
//
// A minimizer of F(S) + sum_{i in S} h_i'(t) parts the x_i above t from those below, and the two
// sides are problems of the same kind. Splits at the best constant, which end after n steps,
// alternate with splits that halve the range of values (Jegelka, Bach and Sra, appendix B, problem
// (17) and Algorithm 1).

#pragma once

#include <cloudcut/solvers/methods/submodular/solve.hpp>

namespace cloudcut::submodular {

struct Separable {
  Slope slope;
  /// The t at which the slopes of the elements add up to `total`. If empty, bisection finds it.
  std::function<double(std::span<const Index> elements, double total)> level{};
};

class DivideAndConquer {
 public:
  DivideAndConquer(std::size_t size, Minimizer minimize);

  double value(Set set) const;

  /// x, to within `accuracy` in each element.
  std::vector<double> solve(const Separable& h, double accuracy = 0) const;

 private:
  double minimize(std::span<const double> costs, std::span<Place> places) const;

  Minimizer minimize_;
  double whole_ = 0;
  std::vector<double> first_gains_;  ///< what each element adds to the empty set
  std::vector<double> last_gains_;   ///< and to all the others
};

}  // namespace cloudcut::submodular
