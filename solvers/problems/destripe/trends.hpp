// Fitting all terms but the field. They have few coefficients, so one pass over the pairs gives
// normal equations from which any choice of terms can be solved and scored.

#pragma once

#include <cloudcut/solvers/problems/destripe/least_squares.hpp>
#include <cloudcut/solvers/problems/destripe/observations.hpp>

namespace cloudcut::destripe {

class Trends {
 public:
  /// The curves of the `reference` lines stay straight. The model outlives this.
  Trends(Model& model, std::span<const Index> reference, const Monitor& monitor);

  /// Takes the present weights and levels.
  void assemble(const Observations& observations);

  /// Sets the model's terms and coefficients, and returns the weighted squares of the residuals
  /// that are held out.
  double solve(Terms terms, bool uses_held_out = false);

  /// Two lines that drift apart could share the blame in any way. Each call moves more of it to the
  /// line that disagrees with most others, by expecting of each wave the size that it shows.
  void adapt_priors();

 private:
  Quadratic prior() const;
  std::vector<bool> free_coefficients(Terms terms) const;

  Model& model_;
  std::vector<bool> is_reference_;
  Monitor monitor_;
  Quadratic training_;
  Quadratic held_out_;
  /// In the place of a drift's kth knot, the variance of its kth wave.
  std::vector<double> wave_variances_;
  Quadratic prior_;
};

}  // namespace cloudcut::destripe
