// Which lines overlap, and how each lies. It is all read from the pairs, so no trajectory is
// needed.

#pragma once

#include <cloudcut/solvers/problems/destripe/model.hpp>
#include <cloudcut/solvers/problems/destripe/pairs.hpp>

namespace cloudcut::destripe {

/// Sorts the pairs, drops those of lines that have too few to go by, and returns the ranges of
/// those that share both lines.
std::vector<Rows> sort_into_overlaps(Buffer<Pair>& pairs, std::size_t lines);

/// A model with its swaths laid out, and with coefficients and nodes of 0.
Model lay_out(std::span<const Pair> pairs, std::span<const Rows> overlaps, std::size_t lines,
              double side);

}  // namespace cloudcut::destripe
