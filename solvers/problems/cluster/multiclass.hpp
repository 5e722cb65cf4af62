// Multi-class segmentation with entropic regularization (section 4.2 of Moellenhoff, Ye, Wu and
// Cremers; see graph_options.hpp). Each u_v lies in the simplex:
//
//   minimize  sum_v <u_v, rho_v> + entropy * u_v . log u_v + strength sum_uv w_uv |u_u - u_v|_1
//
// The primal step is taken in the Kullback-Leibler divergence, in which it is a softmax. In the
// Euclidean distance it would take Newton iterations at every vertex.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_options.hpp>

#include <span>

namespace cloudcut::pdhg {

struct MulticlassProblem {
  /// rho, `classes` values per vertex. Infinity forbids a class; a vertex must be allowed one.
  std::span<const double> costs;
  std::size_t classes = 0;
  double strength = 1;
  /// Above 0.
  double entropy = 1;
};

struct MulticlassSolution : Trace {
  /// u, `classes` values per vertex.
  Buffer<double> memberships;
  Certificate certificate;
};

MulticlassSolution solve(const Graph& graph, const MulticlassProblem& problem,
                         const GraphOptions& options = {});

}  // namespace cloudcut::pdhg
