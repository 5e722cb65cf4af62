// The generators that datasets() lists.

#pragma once

#include <cloudcut/datasets/datasets.hpp>

namespace cloudcut {

/// The first `rows` returns of a profile scanner driven along the street of street_scene.hpp, so
/// more rows make the street longer, not denser: about 4,000 to the metre.
///
/// Columns: x, y, z (metres, on a millimetre grid), intensity (uint16: the reflectance times 65535,
/// plus Gaussian noise), classification (uint8, ASPRS), gps_time, and truth (float32: the intensity
/// without noise).
Frame generate_street(const DatasetOptions& options);

/// That street with a wire along it, one point thick, as a noisy classifier sees it.
///
/// Columns: x, y, z, scores (float32, for the ASPRS classes 1, 2, 5, 6, 11 and 14), classification
/// (uint8: the class of the highest score) and truth (uint8).
Frame generate_classified_street(const DatasetOptions& options);

/// The street, with `building` (float32: a made-up model's probability of class 6, which errs both
/// point by point and in blobs) and `truth` (uint8: 1 on buildings).
Frame generate_street_buildings(const DatasetOptions& options);

/// A town scanned from the air, in five parallel lines and one across them. More rows make it
/// larger, not denser. Each line has a gain, all fall off with the squared cosine of the scan
/// angle, and the third drifts by 30% from end to end.
///
/// Columns: those of LAS, with gain (float32: all that the line did to the point) and truth
/// (float32). The intensity is their product, with relative Gaussian noise.
Frame generate_airborne(const DatasetOptions& options);

// Classes along half circles. The columns are `features`, `truth`, and `label`, which is the truth
// on a few rows and otherwise -1. Gaussian noise is added to every feature.

/// In the first two of 100 dimensions, two upper half circles of radius 1 about (0, 0) and (3, 0),
/// and a lower one of radius 1.5 about (1.5, 0.4). One row in 20 is labelled.
Frame generate_three_moons(const DatasetOptions& options);

/// In the first two of 100 dimensions, an upper half circle of radius 1 about (0, 0) and a lower
/// one about (1, 0.5). One row in 33 is labelled.
Frame generate_two_moons(const DatasetOptions& options);

/// In the plane, the upper halves of two rings about the origin, with radii from 0.8 to 1.2 and
/// from 1.5 to 1.9. One row in 33 is labelled.
Frame generate_half_circles(const DatasetOptions& options);

/// A stand-in for MNIST with its columns: `features` holds the 28 x 28 bytes of a seven-segment
/// digit of random size, slant and place, and `label` and `truth` both say which.
Frame generate_digits(const DatasetOptions& options);

/// A noisy picture of a flower and a ball on a shaded ground, as square as the rows allow. The
/// columns are `x`, `y`, `red`, `green`, `blue`, `truth` (1 ground, 2 flower, 3 ball), and `label`,
/// which is the truth along a few strokes and otherwise 0.
Frame generate_scribbles(const DatasetOptions& options);

// Electroencephalography on a spherical head of uniform conductivity, in millimetres. The sources
// are dipoles normal to a folded cortex, three patches of which are active.

inline constexpr std::size_t kHeadSources = 20'000;
inline constexpr std::size_t kHeadElectrodes = 90;

/// A row for each source: `x`, `y`, `z`, its current density as `truth` (nA m / mm^2), as
/// `operator` the microvolts that a density of 1 causes at each electrode, and their norm as
/// `sensitivity`. The seed places the patches.
Frame generate_head(const DatasetOptions& options);

/// A row for each electrode: `x`, `y`, `z`, as `truth` the microvolts that the head of the same
/// seed causes with kHeadSources sources, and with noise as `observations`.
Frame generate_electrodes(const DatasetOptions& options);

// Datasets that come with their graph.

/// `density` times as many edges as rows, each set of that size being equally likely. `intensity`
/// is Gaussian noise about a `truth` of 0.
Frame generate_random_graph(const DatasetOptions& options);

// The flow networks take the form of a DIMACS file once read: a column `cost`, an undirected graph
// and a flow_offset. Their rows are rounded to fill their shape.

/// After Goldfarb and Grigoriadis' RMF: square grids of wide arcs, each joined to the next by a
/// random permutation of narrow ones. `truth` is 1 up to the narrowest such layer. A long network
/// has as many grids as a grid has nodes, and a wide one the fourth root of that.
Frame generate_rmf_long(const DatasetOptions& options);
Frame generate_rmf_wide(const DatasetOptions& options);

/// Levels of 64 nodes, each node with arcs to three of the next level. The cut has no closed form,
/// so `truth` is -1, unknown.
Frame generate_random_level(const DatasetOptions& options);

}  // namespace cloudcut
