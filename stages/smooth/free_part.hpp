#pragma once

#include <cloudcut/core/expression/expression.hpp>
#include <cloudcut/pipeline/config/settings.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/smooth/learning.hpp>

#include <optional>

namespace cloudcut::smooth_stage {

/// The problem that `smooth` solves: the classes that are not frozen, on the rows that are in none
/// of the frozen ones. An edge to a frozen row would cost the same whatever its other end chose.
class FreePart {
 public:
  /// Reads `frozen`, `row_weights`, `output`, `loss` and `smoothing`. The frame's graph and the
  /// scores must outlive it, as must the `evidence`, which takes their place if there is any.
  FreePart(const Frame& frame, const ClassScores& scores, const Settings& settings,
           const Evidence* evidence);

  const Graph& graph() const { return subgraph_ ? *subgraph_ : whole_; }
  smooth::Problem problem(double strength) const;

  /// Whether an existing `output` stays as it is in this row, whatever the scores say: it holds a
  /// frozen class, or the row has no position.
  bool is_untouchable(std::size_t row) const { return untouchable_[row] != 0; }

  /// Classes of the rows as classes of the problem's vertices. A frozen one becomes -1.
  Buffer<std::int32_t> restrict(std::span<const std::int32_t> labels) const;
  /// From the problem's values, a class for every row, or -1.
  Buffer<std::int32_t> labels(std::span<const double> values) const;
  /// Likewise a probability for every row and class, or NaN.
  Buffer<double> probabilities(std::span<const double> values) const;

 private:
  void gather_scores();
  void gather_masses(const Frame& frame, const Settings& settings);

  const Graph& whole_;
  const ClassScores& scores_;
  std::span<const double> all_shares_;
  /// Evidence speaks of the rows that were not observed too.
  bool has_evidence_;
  smooth::Loss loss_;
  double smoothing_;
  Mask untouchable_;
  std::vector<std::int32_t> classes_;
  Buffer<Index> rows_;
  std::optional<Graph> subgraph_;
  Buffer<double> shares_;  ///< unless all rows and classes are free
  Buffer<double> masses_;
};

}  // namespace cloudcut::smooth_stage
