// What the solvers of the problem in solve.hpp share.

#pragma once

#include <cloudcut/solvers/problems/smooth/solve.hpp>

namespace cloudcut::smooth {

/// Throws unless the arrays fit the graph and everything is in its range.
void validate(const Graph& graph, const Problem& problem);

/// The mean of the masses that are not 0, or 1 if there are none.
double typical_mass(const Problem& problem);

/// 0 if there are no edges.
double mean_weight(const Graph& graph);

/// The minimizer of each vertex's loss on its own.
Buffer<double> separate_minimizers(const Problem& problem);

double objective(const Graph& graph, const Problem& problem, std::span<const double> values);

/// The net flow out of each vertex, from K values an edge that run from u to v. A flow
/// beyond its capacity is clipped first.
Buffer<double> net_outflow(const Graph& graph, const Problem& problem,
                           std::span<const double> flow);

/// The lower bound on the objective that a feasible flow with this net outflow proves.
double lower_bound(const Problem& problem, std::span<const double> outflow);

/// Turns objectives and lower bounds into certificates.
class Goal {
 public:
  Goal(const Problem& problem, double tolerance);

  /// By how much this objective may exceed the bound. Where it is all but 0, that is the rounding
  /// error of the bound, which no solver can get below.
  double slack(double objective) const;
  Certificate certify(double objective, double bound, std::size_t iterations) const;

 private:
  double tolerance_;
  double rounding_;
};

/// Cut pursuit alone, for a valid problem. The graph's layout is not used.
Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options);

}  // namespace cloudcut::smooth
