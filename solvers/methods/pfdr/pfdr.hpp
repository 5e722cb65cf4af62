// Preconditioned forward-Douglas-Rachford splitting (Raguet, A Note on the Forward-Douglas-Rachford
// Splitting for Monotone Inclusion and Convex Optimization) for
//
//   minimize  f(x) + sum_v h_v(x_v) + strength sum_uv w_uv |x_u - x_v|_1
//
// with f convex and smooth, each h_v convex with a cheap proximal operator, and each x_v a vector.

#pragma once

#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>

#include <functional>
#include <span>

namespace cloudcut::pfdr {

/// f and h. The calls that take `first` concern a block of vertices from that one on, get spans of
/// that block alone, and run side by side. A loss with a cheap proximal operator does better in h
/// than in f, where it limits the steps.
class Objective {
 public:
  virtual ~Objective() = default;

  virtual std::size_t width() const { return 1; }

  /// Replaces each x_v by the z that minimizes h_v(z) + |z - x_v|^2 / (2 steps_v).
  virtual void prox(std::size_t first, std::span<const double> steps, std::span<double> x) = 0;

  /// L_v, such that diag(L) bounds the Hessian of f.
  virtual double lipschitz(std::size_t /*v*/) const { return 0; }
  /// Adds the gradient of f at x to `sum`.
  virtual void add_gradient(std::size_t /*first*/, std::span<const double> /*x*/,
                            std::span<double> /*sum*/) {}

  /// If f is not a sum over the vertices, prepare() sees the whole of x before each gradient.
  virtual bool coupled() const { return false; }
  virtual void prepare(std::span<const double> /*x*/) {}
};

/// Where the iterations start, and where they ended.
struct State {
  /// x, width() numbers per vertex.
  Buffer<double> values;
  /// The dual: width() numbers per edge, from u to v and at most strength * w in size. At the
  /// optimum, minus its net outflow is a subgradient of f + h. Empty means 0.
  Buffer<double> flow{};
  /// About how far the values have to move while a flow goes from 0 to its capacity. It balances
  /// the primal steps against the dual ones, and adapts as the run goes on. Above 0.
  double scale = 1;
};

struct Options {
  /// The objective and, if there is one, the gap. It is called at intervals that grow.
  std::function<Certificate(const State&)> measure{};
  /// The measured gap at which to stop.
  double tolerance = 1e-6;
  /// Where no gap is measured, stop once an iteration moves no value by more than this.
  double least_move = 0;
  std::size_t max_iterations = 100'000;
  /// It hears of iterates only if they are measured.
  Monitor monitor{};
};

/// The values end in the domain of h. Without `measure`, the certificate has no objective or gap.
/// The graph's layout is not used.
Certificate minimize(const Graph& graph, double strength, Objective& objective, State& state,
                     const Options& options = {});

}  // namespace cloudcut::pfdr
