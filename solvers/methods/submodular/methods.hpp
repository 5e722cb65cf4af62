// One iteration of each method of solve.hpp, and what the loops around them share.

#pragma once

#include <cloudcut/solvers/methods/submodular/gaps.hpp>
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

/// Throws a ConfigError unless the tolerance is not negative and one iteration is allowed.
void validate(const Stopping& stopping);

/// For a run that ended with this value and gap.
Certificate certificate_of(double value, double gap, std::size_t iterations,
                           const Stopping& stopping);

struct ProximalSolution {
  Buffer<double> x;
  Certificate certificate;
};

/// Iterates until the continuous gap is within the tolerance.
ProximalSolution solve_proximal(Iteration& method, const Duals& duals, const Quadratic& quadratic,
                                const Stopping& stopping);

}  // namespace cloudcut::submodular
