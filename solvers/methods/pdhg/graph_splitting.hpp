#pragma once

#include <cloudcut/solvers/methods/pdhg/dual_step.hpp>

namespace cloudcut::pdhg {

/// Sums over the values of x. The excess of the objective over the dual's is a sum of terms that
/// are each not negative, which keeps its digits where the difference of the two would not.
struct GapTerms {
  double objective = 0;  ///< G(x)
  double excess = 0;     ///< G(x) + G*(-outflow) + <outflow, x>
  double work = 0;       ///< <outflow, x>

  void operator+=(const GapTerms& other) {
    objective += other.objective;
    excess += other.excess;
    work += other.work;
  }
};

/// G(x) + total variation, with all but G done: a problem adds its primal step and its measure.
/// Every array is in the graph's layout order, with `width` values per vertex.
class GraphSplitting : public Splitting {
 public:
  void dual_step(double sigma) final { dual_->ascend(extrapolated_, sigma, outflow_); }

  Preconditioner preconditioner() const { return preconditioner_; }

 protected:
  GraphSplitting(const Graph& graph, double strength, std::size_t width, Norm norm,
                 const GraphOptions& options);

  /// For a G whose modulus of strong convexity is at least `least`, and typically `typical`.
  Conditioning conditioning_for(double least, double typical) const;
  /// Adds the total variation of x_.
  Measurement measurement(const GapTerms& terms) const;

  TotalVariation variation_;
  Buffer<double> x_;
  Buffer<double> extrapolated_;
  Buffer<double> outflow_;
  Buffer<double> steps_;  ///< T, one value per vertex

 private:
  Preconditioner preconditioner_;
  std::unique_ptr<DualStep> dual_;
};

}  // namespace cloudcut::pdhg
