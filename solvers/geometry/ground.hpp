// Height above the local ground, by a progressive morphological filter. The lowest point of each
// cell of a grid is opened with ever wider squares. Terrain sinks a little at each step, while an
// object drops at once when the square no longer fits on it, and its cells take the opened level.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/monitor.hpp>

#include <span>

namespace cloudcut {

/// How far along x or y a height depends on other points. The grid has a corner at the origin, so
/// a tile with this halo gives the same bits as the whole survey.
double ground_reach(double window);

/// `points` has x, y and z for each row; where one is not finite the height is NaN. Objects up to
/// `window` wide are told from the ground, on cells of window / 32.
Buffer<double> heights_above_ground(std::span<const double> points, double window,
                                    const Monitor& monitor = {});

}  // namespace cloudcut
