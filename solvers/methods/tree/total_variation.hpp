// Exact total-variation denoising on a chain or a tree:
//
//   minimize  1/2 sum_i (x_i - y_i)^2 + sum_ij w_ij |x_i - x_j|,   w >= 0
//
// by dynamic programming (Johnson for chains; Kolmogorov, Pock and Rolinek for trees, as given in
// Algorithm 1 of Moellenhoff, Ye, Wu and Cremers, Combinatorial Preconditioners for Proximal
// Algorithms on Graphs). The cost of a subtree as a function of its top value has an increasing,
// piecewise linear derivative. An edge passes that derivative on clipped to [-w, w], which removes
// breakpoints at both ends and adds two. On the way back, a node takes its parent's value clamped
// between those two.
//
// y - x is the projection of y on the base polytope of the tree's cut function.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <array>
#include <span>

namespace cloudcut::tree {

/// O(n). It finds one run of equal values after another, which is fastest on most data but
/// quadratic on smooth ramps, and leaves the rest to the dynamic program once that has taken too
/// long. It keeps its memory from call to call, so use one per thread.
class ChainSolver {
 public:
  /// weights[i] joins i and i + 1. `x` may be `y`.
  void solve(std::span<const double> y, std::span<const double> weights, std::span<double> x);

 private:
  struct Breakpoint {
    double position;
    double slope;  ///< what the derivative's slope gains here
  };

  void program(std::span<const double> y, std::span<const double> weights, double inflow,
               std::span<double> x);

  Buffer<Breakpoint> deque_;
  Buffer<double> upper_;
};

/// O(n log n), without recursion. It keeps its memory from call to call, so use one per thread.
class TreeSolver {
 public:
  /// Node 0 is the root. For every other i, parents[i] < i and weights[i] joins the two.
  /// Depth-first order is fastest. `x` may be `y`.
  void solve(std::span<const double> y, std::span<const Index> parents,
             std::span<const double> weights, std::span<double> x);

 private:
  /// A member of two pairing heaps: side 0 has the lowest position on top, side 1 the highest.
  struct Breakpoint {
    double position;
    double slope;  ///< what the derivative's slope gains here; 0 once either heap has given it up
    std::array<Index, 2> child;
    std::array<Index, 2> sibling;
  };
  /// The sum of the clipped derivatives of a node's children.
  struct Message {
    double bound;  ///< it runs from -bound to bound
    std::array<Index, 2> top;
  };

  template <int Side>
  Index meld(Index a, Index b);
  template <int Side>
  Index pop(Index top);
  template <int Side>
  void clip(Index node, double y, double weight);

  Buffer<Breakpoint> breakpoints_;  ///< node i makes 2 i and 2 i + 1
  Buffer<Message> messages_;
};

}  // namespace cloudcut::tree
