// Keeping segments within a largest size. No cut through a segment pays for its border, so the best
// pieces are those with the shortest borders: few, and compact.

#pragma once

#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/solvers/problems/segment/merges.hpp>

namespace cloudcut::segment {

/// How many pieces a segment of so many rows becomes.
std::size_t piece_count(std::size_t rows, std::size_t max_size);

/// The segments of `layer`, with those beyond the rule's `max_size` divided into connected pieces.
Layer bounded(const Layer& layer, Adjacency adjacency, Layer segments, const MergeRule& rule,
              const Monitor& monitor);

}  // namespace cloudcut::segment
