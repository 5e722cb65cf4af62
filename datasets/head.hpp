// Electroencephalography on a spherical head of uniform conductivity, in millimetres. The sources
// are dipoles normal to a folded cortex, three patches of which are active.

#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

inline constexpr std::size_t kHeadSources = 20'000;
inline constexpr std::size_t kHeadElectrodes = 90;

/// A row for each source: `x`, `y`, `z`, its current density as `truth` (nA m / mm^2), as
/// `operator` the microvolts that a density of 1 causes at each electrode, and their norm as
/// `sensitivity`. The seed places the patches.
Frame generate_head(const DatasetOptions& options);

/// A row for each electrode: `x`, `y`, `z`, as `truth` the microvolts that the head of the same
/// seed causes with kHeadSources sources, and with noise as `observations`.
Frame generate_electrodes(const DatasetOptions& options);

}  // namespace cloudcut
