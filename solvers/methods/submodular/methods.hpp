// One iteration of each method of solve.hpp.

#pragma once

#include <cloudcut/solvers/methods/submodular/duals.hpp>
#include <cloudcut/solvers/methods/submodular/solve.hpp>

namespace cloudcut::submodular {

class Iteration {
 public:
  virtual ~Iteration() = default;

  /// Leaves the duals feasible.
  virtual void step() = 0;
  /// Cuts the weight of the past iterations down to this share.
  virtual void forget(double /*kept*/) {}

  /// A positive multiple of the estimate of x. Douglas-Rachford's z_j are y_j plus this.
  Buffer<double> estimate;
};

/// The duals must outlive it.
std::unique_ptr<Iteration> start(Method method, Duals& duals);

/// Douglas-Rachford with 1/2 sum_v m_v x_v^2 in the place of 1/2 |x|^2. Masses may be 0.
std::unique_ptr<Iteration> start_with_masses(Duals& duals, std::span<const double> masses);

/// Douglas-Rachford from a given estimate, which will have the signs of x but not its values.
std::unique_ptr<Iteration> resume_for_signs(Duals& duals, Buffer<double> estimate);

}  // namespace cloudcut::submodular
