// The primal-dual hybrid gradient method for the problem of problem.hpp, with the dual step taken
// in the metric of the graph itself, tau K K'. One Gauss-Seidel sweep over the edges and one back
// stand in for that step's exact solution. A sweep in one direction only is not stable where large
// regions are flat, since it makes waves drift.
//
// The primal step is a Newton step on the simplex, damped by 1 / tau. A short tau closes the edges'
// part of the gap and a long one the vertices' part, so tau follows the ratio of the two.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/problems/smooth/problem.hpp>
#include <cloudcut/solvers/problems/smooth/schedule.hpp>

#include <memory>

namespace cloudcut::smooth {

/// The iterates are single precision for as long as that can meet the goal. What is returned is
/// always worked out in double precision.
class Pdhg {
 public:
  /// The graph's layout is not used, and all three arguments must outlive the object.
  Pdhg(const Graph& graph, const Problem& problem, const Goal& goal);
  ~Pdhg();

  /// Iterates until the goal is met, or until iterations() reaches the limit, which is above it.
  Result descend(std::size_t limit, const Monitor& monitor);

  /// For a point that was found some other way: takes up to `count` iterations to prove that its
  /// objective meets the goal, and says whether it does.
  bool prove(double objective, std::size_t count, const Monitor& monitor);

  std::size_t iterations() const { return iterations_; }
  /// The highest that the flows have proven so far.
  double bound() const { return bound_; }

  class Iterates;

 private:
  /// Measured in the precision of the iterates, so it proves nothing.
  struct Estimate {
    double objective = 0;
    double excess = HUGE_VAL;  ///< over the bound
  };

  void start(bool precise);
  /// Takes a few iterations, measures, and steers tau.
  void advance(std::size_t limit, const Monitor& monitor);
  void raise_bound();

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
  Estimate estimate_;
  double bound_ = -HUGE_VAL;
  std::size_t iterations_ = 0;
  std::size_t age_ = 0;  ///< of these iterates
};

}  // namespace cloudcut::smooth
