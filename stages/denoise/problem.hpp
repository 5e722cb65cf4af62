// The steps of denoise, the same for a whole frame and for a tile with its halo: prepare, choose a
// strength, solve, write back.

#pragma once

#include <cloudcut/core/moments.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/denoise/options.hpp>

namespace cloudcut::denoise_stage {

/// One coordinate of the columns, in the units in which a solver sees it.
struct Signal {
  /// (value - centre) / unit, and NaN for a row outside the graph.
  Buffer<double> observed;
  double centre = 0;
  double unit = 1;

  double normalized(double value) const { return (value - centre) / unit; }
};

struct Problem {
  std::shared_ptr<const Graph> graph;
  /// The columns side by side.
  Column input;
  std::vector<Signal> signals;
  /// With no rows if all are 1.
  Column masses;
  /// Its bounds are in the columns' units.
  Penalty penalty;
  double strength = 0;

  DenoiseProblem plain(const Signal& signal) const {
    return {signal.observed, masses.values<double>(), strength};
  }
};

/// The solution for each signal.
using Solutions = std::vector<Buffer<double>>;

/// Each coordinate is normalized by its `moments`, or if there are none, by those of its own rows
/// in the graph.
Problem prepare(const Frame& frame, const Options& options, std::span<const Moments> moments = {});

/// The strength of least estimated error. Also says what it chose, and adds `noise` to the summary.
double automatic_strength(StageContext& context, const Options& options, const Problem& problem);

/// Adds the solver keys and `components` to the summary. Sparsity pulls towards a column's 0 and
/// not its mean, so it moves the signals' centres there.
Solutions solve(StageContext& context, const Options& options, Problem& problem);

/// Writes the outputs of a frame, whose rows are the problem's from `first` on. Where a
/// solution is NaN or equals the observation, the column's value stays bit for bit. A solution on a
/// bound becomes exactly that bound.
void write_back(Frame& frame, const Options& options, const Where& where, const Problem& problem,
                const Solutions& solutions, std::size_t first = 0);

}  // namespace cloudcut::denoise_stage
