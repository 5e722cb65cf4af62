#pragma once

#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

#include <optional>
#include <span>
#include <vector>

namespace cloudcut::least_squares {

/// Proves gaps. It turns the residual of any values, and any flow, into a feasible dual solution.
class Certifier {
 public:
  Certifier(const Graph& graph, const Problem& problem);

  /// The values are within the bounds. There is no gap if no dual solution is found, which can
  /// happen where values with no mass and no sparsity are unbounded.
  Certificate operator()(std::span<const double> values, std::span<const double> flow) const;

 private:
  struct Dual {
    Buffer<double> residual;
    Buffer<double> flow;
    Buffer<double> pull{};  ///< A' residual - outflow, which h has to balance
  };

  double capacity(std::size_t e) const { return problem_.strength * graph_.weight(e); }
  double bearable(std::size_t v, double pull) const;
  bool is_loose(std::size_t v) const;
  void grow_trees();
  void set_pull(Dual& dual) const;
  bool repair(Dual& dual) const;
  double excess(std::span<const double> values, const Dual& dual, double share) const;

  const Graph& graph_;
  const Problem& problem_;
  /// Bounds on some optimum, at least as tight as the problem's.
  double lower_;
  double upper_;
  /// Spanning trees of the connected parts, each root first, if any vertex is loose.
  Buckets trees_;
  std::vector<Arc> to_parent_;
  /// The trees with a loose vertex, and the sum of A's columns over every tree.
  std::vector<Index> loose_trees_;
  Matrix tree_columns_;
};

}  // namespace cloudcut::least_squares
