#pragma once

#include <cloudcut/core/column.hpp>
#include <cloudcut/core/graph.hpp>

#include <limits>
#include <span>
#include <vector>

namespace cloudcut {

/// One coordinate of a column, in the units in which a solver sees it.
struct Signal {
  /// (value - centre) / unit, and NaN for a row outside the graph.
  Buffer<double> observed;
  double centre = 0;
  double unit = 1;
  /// Bounds on the result, in the column's units.
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();

  double normalized(double value) const { return (value - centre) / unit; }
};

/// The coordinates of a float64 column. To `normalize` is to centre each and divide it by its
/// standard deviation, both over the finite values of the rows in the graph.
std::vector<Signal> split_signals(const Column& column, const Graph& graph, bool normalize);

/// Makes 0 in the column 0 for the solver, and keeps the unit.
void uncentre(Signal& signal);

/// The column with each coordinate replaced by its solution, mapped back to the column's units.
/// Where a solution is NaN or equals the observation, the column's value stays bit for bit. A
/// solution on a bound becomes exactly that bound.
Column join_solutions(const Column& column, std::span<const Signal> signals,
                      std::span<const Buffer<double>> solutions);

}  // namespace cloudcut
