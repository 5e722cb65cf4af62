#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

/// The street, with `building` (float32: a made-up model's probability of class 6, which errs both
/// point by point and in blobs) and `truth` (uint8: 1 on buildings).
Frame generate_street_buildings(const DatasetOptions& options);

}  // namespace cloudcut
