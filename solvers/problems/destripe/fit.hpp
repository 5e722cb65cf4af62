// Makes overlapping flight lines agree. For the model of model.hpp it minimizes
//
//   sum over pairs of log(1 + (r / (2.385 sigma))^2) + the priors of the coefficients,
//
// where r is the difference between a pair's two lines that the model leaves, and sigma its
// expected noise. The method is iteratively reweighted least squares. A term is kept only if it
// lowers the residuals of pairs that were held out from its fit; then all pairs are used.

#pragma once

#include <cloudcut/solvers/problems/destripe/model.hpp>
#include <cloudcut/solvers/problems/destripe/pairs.hpp>

#include <optional>

namespace cloudcut::destripe {

struct Problem {
  /// In any order.
  Buffer<Pair> pairs;
  std::size_t lines = 0;
  /// Of the cubes.
  double side = 0;
  /// As in the ValueRange that the pairs were found with.
  bool is_signed = false;
  /// Lines whose response the others are bent to. By default they meet in the middle.
  std::vector<Index> reference{};
};

struct Options {
  /// Whether to correct positive values by offsets. By default the pairs tell.
  std::optional<bool> is_additive{};
  Monitor monitor{};
};

struct Result {
  /// It has no terms if the lines agree, or do not overlap.
  Model model;
  std::size_t pairs = 0;
  /// The median size of the differences in the pairs that were held out, before and after a fit
  /// that did not see them. It is relative for gains, and in the values' units for offsets.
  std::optional<std::array<double, 2>> held_out{};
};

Result solve(Problem problem, const Options& options = {});

}  // namespace cloudcut::destripe
