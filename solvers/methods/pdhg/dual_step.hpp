// The dual half of an iteration on a graph. The dual variable is a flow on the edges, within their
// capacities; all that the primal half needs of it is the net flow out of each vertex.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/graph/forests.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_options.hpp>
#include <cloudcut/solvers/methods/variation.hpp>

#include <algorithm>
#include <memory>
#include <span>
#include <type_traits>

namespace cloudcut::pdhg {

/// strength * sum_uv w_uv |x_u - x_v|, with the vertices numbered in the graph's layout order.
struct TotalVariation {
  std::size_t vertex_count;
  Buffer<Edge> edges;
  std::span<const double> weights;  ///< empty means 1
  double strength;
  std::size_t width;  ///< coordinates per vertex
  Norm norm;

  double capacity(std::size_t e) const { return strength * (weights.empty() ? 1 : weights[e]); }
  double value(std::span<const double> x) const;
};

class DualStep {
 public:
  virtual ~DualStep() = default;

  /// Moves the flow along the differences of `x`, and overwrites `outflow`.
  virtual void ascend(std::span<const double> x, double sigma, std::span<double> outflow) = 0;

  /// The diagonal of the T that goes with this step's metric, one value per vertex.
  virtual Buffer<double> primal_steps() const = 0;
};

/// For Preconditioner::none or diagonal.
std::unique_ptr<DualStep> edgewise_step(const TotalVariation& variation,
                                        Preconditioner preconditioner, const Monitor& monitor);

std::unique_ptr<DualStep> forest_step(const TotalVariation& variation, const Forests& forests);

/// Calls body(width), as a compile-time constant for the common widths so that loops unroll.
template <class Body>
decltype(auto) with_width(std::size_t width, const Body& body) {
  if (width == 1) return body(std::integral_constant<std::size_t, 1>{});
  if (width == 3) return body(std::integral_constant<std::size_t, 3>{});
  return body(width);
}

}  // namespace cloudcut::pdhg
