#pragma once

#include <cloudcut/solvers/methods/submodular/gaps.hpp>
#include <cloudcut/solvers/methods/submodular/methods.hpp>

namespace cloudcut::submodular {

/// Throws a ConfigError unless the tolerance is not negative and one iteration is allowed.
void validate(const Stopping& stopping);

/// For a run that ended with this value and gap.
Certificate certificate_of(double value, double gap, std::size_t iterations,
                           const Stopping& stopping);

struct Approach {
  Buffer<double> x;
  Certificate certificate;
};

/// Iterates until the continuous gap is within the tolerance.
Approach approach(Iteration& method, const Duals& duals, const Quadratic& quadratic,
                  const Stopping& stopping);

}  // namespace cloudcut::submodular
