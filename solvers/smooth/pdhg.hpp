// The primal-dual hybrid gradient method for the problem of problem.hpp, with the dual step taken
// in the metric of the graph itself, tau K K'. One Gauss-Seidel sweep over the edges and one back
// stand in for that step's exact solution. A sweep in one direction only is not stable where large
// regions are flat, since it makes waves drift.
//
// The primal step is a Newton step on the simplex, damped by 1 / tau. A short tau closes the edges'
// part of the gap and a long one the vertices' part, so tau follows the ratio of the two.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/smooth/problem.hpp>
#include <cloudcut/solvers/smooth/schedule.hpp>

#include <memory>

namespace cloudcut::smooth {

/// Measured in the precision of the iterates, so it proves nothing.
struct Estimate {
  double objective = 0;
  double bound = 0;
};

/// The iterates are single precision for as long as that can meet the goal. The graph's layout is
/// not used, and all three arguments must outlive the object.
class Pdhg {
 public:
  Pdhg(const Graph& graph, const Problem& problem, const Goal& goal);
  ~Pdhg();

  /// Takes a few iterations, but none beyond the limit, which must not have been reached.
  Estimate advance(std::size_t limit, const Monitor& monitor);

  std::size_t iterations() const { return iterations_; }
  /// x, put on the simplex in double precision.
  Buffer<double> values() const;
  /// The lower bound that the flow proves, worked out in double precision.
  double bound() const;

  class Iterates;

 private:
  void start(bool precise);

  const Graph& graph_;
  const Problem& problem_;
  const Goal& goal_;
  Schedule schedule_;
  double unit_;  ///< of mass, in which the iterates work
  double mean_capacity_;
  std::unique_ptr<Iterates> iterates_;
  bool precise_ = false;
  bool wants_precision_ = false;
  double tau_ = 0;
  std::size_t iterations_ = 0;
  std::size_t age_ = 0;  ///< of these iterates
};

}  // namespace cloudcut::smooth
