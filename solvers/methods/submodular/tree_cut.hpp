// The cut function of a chain or a tree. Its base polytope holds the net outflows of the flows that
// the edges can carry. Edges of capacity 0 let one object stand for many small trees.

#pragma once

#include <cloudcut/solvers/methods/submodular/functions.hpp>

namespace cloudcut::submodular {

/// The share of a function that a working set may change, and its share of the point y.
struct Part {
  Function function;
  Buffer<Index> positions;  ///< of its elements among those of the whole
  Buffer<double> y;
};

class TreeCut : public SimpleFunction {
 public:
  /// capacities[i] joins i to parents[i] < i, or with no parents to i - 1. capacities[0] is 0.
  TreeCut(Buffer<Index> parents, Buffer<double> capacities);

  double value(Set set) const override;
  void project(std::span<const double> z, std::span<double> y) const override;
  void subgradient(std::span<const double> x, std::span<double> y) const override;

  /// Zeroes the distances at both ends of each edge that leaves the set with more than `tolerance`
  /// of its capacity unused by y.
  void mark_unsaturated(Set set, std::span<const double> y, double tolerance,
                        std::span<std::uint8_t> distances) const;
  /// Lowers each distance to at most one more than a neighbour's, as far as `radius`.
  void spread(std::span<std::uint8_t> distances, int radius) const;
  /// The edges with both ends at `positions`, which ascend.
  Part part(Buffer<Index> positions, std::span<const double> y) const;

 private:
  std::size_t parent(std::size_t i) const { return parents_.empty() ? i - 1 : parents_[i]; }
  /// From each node to its parent.
  Buffer<double> flows(std::span<const double> y) const;

  Buffer<Index> parents_;
  Buffer<double> capacities_;
};

}  // namespace cloudcut::submodular
