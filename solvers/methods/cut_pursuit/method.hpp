// Cut pursuit (Raguet and Landrieu, Parallel Cut Pursuit for Minimization of the Graph Total
// Variation) for their problem (1),
//
//   minimize  f(x) + strength sum_uv w_uv penalty(x_u - x_v)
//
// where the penalty has a kink or a jump at 0, so that x is constant on few connected components.
// Each round solves the problem with one value per component (section 2.1), merges neighbours that
// came out equal, and splits the components side by side (section 2.3) along the minimum cuts that
// solve the steepest direction problem (2). The Problem says how.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/component.hpp>
#include <cloudcut/solvers/methods/cut_pursuit/partition.hpp>

#include <optional>
#include <span>

namespace cloudcut::cut_pursuit {

/// The steps of a round. `values` has width() numbers per component.
class Problem {
 public:
  virtual ~Problem() = default;

  virtual std::size_t width() const { return 1; }

  /// Solves the reduced problem. Each component comes with the value of the one that it was split
  /// from, and in the first round with zeros.
  virtual void reduce(const Partition& partition, std::span<double> values) = 0;

  /// Joins neighbouring components in `groups`. A group takes the value of its lowest member,
  /// groups.find(), which this may change.
  virtual void merge(const Partition& partition, std::span<double> values,
                     DisjointSets& groups) = 0;

  /// The objective after merging. The splits follow, so this is the place to prepare what they
  /// share, such as a gradient.
  virtual double evaluate(const Partition& partition, std::span<const double> values) = 0;

  /// Labels the vertices of a component that has at least two, by their steepest direction. Calls
  /// run side by side, and may use parallel loops themselves.
  virtual void split(const Partition& partition, std::span<const double> values,
                     Component& component) = 0;

  /// The relative gap of the point last evaluated. It is asked for before the splits, unless it
  /// rests on the flows that their cuts leave.
  virtual std::optional<double> gap() { return std::nullopt; }
  virtual bool gap_needs_cuts() const { return false; }

  /// Called when exact cuts of every component have brought no progress. True if reduce() will be
  /// more accurate from now on; false ends the run.
  virtual bool sharpen() { return false; }
};

struct Options {
  /// The gap at which to stop.
  double tolerance = 1e-6;
  std::size_t max_iterations = 1000;
  /// A round that lowers the objective by no more than this share of it counts as no progress.
  double least_progress = 0;
  /// Cut large components in blocks, while that brings good progress. Later rounds are exact.
  bool balance = true;
  /// A component that did not split is skipped until it merges, or a coordinate of its value has
  /// moved by more than this. Below 0, none is skipped.
  double settled_within = 0;
  /// Do not stop for lack of progress before a round that has skipped nothing.
  bool confirm = true;
  /// A label for each vertex: the first components are the connected pieces of equal label. Empty
  /// means all equal.
  std::span<const Index> start{};
  Monitor monitor{};
};

struct Result {
  Partition partition;
  Buffer<double> values;
  /// With no gap, `converged` says that the run ended for lack of progress.
  Certificate certificate;
};

/// The graph's layout is not used: for speed, and for compact blocks, number the vertices so that
/// neighbours lie close together (see in_order). An edge of weight 0 joins nothing. Components are
/// numbered in the order of their lowest vertices.
Result pursue(const Graph& graph, double strength, Problem& problem, const Options& options = {});

/// The merge step for total variation: joins the neighbours that differ by at most `tolerance` in
/// every coordinate, and gives each group the mean of its vertices.
void merge_close(const Partition& partition, std::span<double> values, double tolerance,
                 DisjointSets& groups);

}  // namespace cloudcut::cut_pursuit
