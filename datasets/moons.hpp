// Classes along half circles. The columns are `features`, `truth`, and `label`, which is the truth
// on a few rows and otherwise -1. Gaussian noise is added to every feature.

#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

/// In the first two of 100 dimensions, two upper half circles of radius 1 about (0, 0) and (3, 0),
/// and a lower one of radius 1.5 about (1.5, 0.4). One row in 20 is labelled.
Frame generate_three_moons(const DatasetOptions& options);

/// In the first two of 100 dimensions, an upper half circle of radius 1 about (0, 0) and a lower
/// one about (1, 0.5). One row in 33 is labelled.
Frame generate_two_moons(const DatasetOptions& options);

/// In the plane, the upper halves of two rings about the origin, with radii from 0.8 to 1.2 and
/// from 1.5 to 1.9. One row in 33 is labelled.
Frame generate_half_circles(const DatasetOptions& options);

}  // namespace cloudcut
