#pragma once

#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/problems/segment/merges.hpp>

namespace cloudcut::segment {

struct Found {
  /// The layer whose regions are the segments.
  Layer segments;
  Certificate certificate;
};

/// Connected segments of a layer's regions, at one strength.
Found search(const Layer& layer, const MergeRule& rule, const Monitor& monitor);

}  // namespace cloudcut::segment
