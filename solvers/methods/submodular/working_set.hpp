// The discrete gap is a sum of local terms, and after a few iterations nearly all of them are 0. A
// working set is the elements near the others. With the rest of each y_j held still, it is a small
// problem of the same kind, and what is feasible for it is feasible for the whole.

#pragma once

#include <cloudcut/solvers/methods/submodular/gaps.hpp>
#include <cloudcut/solvers/methods/submodular/tree_cut.hpp>

#include <optional>

namespace cloudcut::submodular {

inline constexpr int kMaxRadius = 254;

/// The elements, ascending, that lie within about `radius` edges of one that keeps the gap open. A
/// piece that is not a cut joins as a whole.
Buffer<Index> elements_near_gap(const Duals& duals, const LevelSet& level, int radius);

class WorkingSet {
 public:
  WorkingSet(Duals& whole, std::span<const Index> elements, const Monitor& monitor);

  /// Of the small problem, whose element k is elements[k].
  Duals& duals() { return *duals_; }

  /// Passes the changes on to the whole problem.
  void write_back();

 private:
  Duals& whole_;
  std::vector<Part> parts_;          ///< of each piece of the whole, as they were at first
  std::vector<std::size_t> origin_;  ///< of each piece of the small problem
  std::optional<Sum> sum_;
  std::optional<Duals> duals_;
};

}  // namespace cloudcut::submodular
