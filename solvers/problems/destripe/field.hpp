// Fitting each line's field F to the residuals r that the other terms leave. It minimizes
//
//   sum over pairs of w (r - F_a + F_b)^2 + stiffness (h(grad F) + h(F) / reach^2).
//
// Among the pairs h is Huber's function, so that a line which disagrees with several others takes
// all of the difference, as at the dark edge of a swath. Beyond them h is the square, so that the
// field fades smoothly over `reach` nodes. Each solve is one step of reweighting.

#pragma once

#include <cloudcut/solvers/problems/destripe/observations.hpp>

namespace cloudcut::destripe {

class Field {
 public:
  /// Both outlive this.
  Field(Model& model, const Observations& observations);

  /// Sets the model's nodes, starting from those that it has. `firmness` is the stiffness in
  /// weights of a usual pair.
  void solve(double firmness, bool uses_held_out, const Monitor& monitor);
  /// F_a - F_b of a pair.
  double difference(std::size_t pair) const;

 private:
  /// Of one line in one overlap.
  struct Share {
    Rows pairs;
    std::size_t end;
  };

  /// Spreads amount(pair, end) over the nodes of one line.
  template <class Amount>
  void spread(std::size_t line, const Amount& amount, double* nodes) const;

  Model& model_;
  const Observations& observations_;
  Buffer<std::array<FieldPlace, 2>> places_;
  std::vector<std::vector<Share>> shares_;
};

}  // namespace cloudcut::destripe
