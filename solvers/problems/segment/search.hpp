#pragma once

#include <cloudcut/solvers/problems/segment/merges.hpp>

namespace cloudcut::segment {

struct LocalMinimum {
  /// The layer whose regions are the segments.
  Layer segments;
  double strength;
  Certificate certificate;
};

/// Connected segments of a layer's regions, at the rule's strength and within its sizes.
LocalMinimum search(const Layer& layer, const MergeRule& rule, const Monitor& monitor);

}  // namespace cloudcut::segment
