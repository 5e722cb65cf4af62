// What must be loaded around a tile so that its points get the features that they have untiled.

#pragma once

#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/common/recipe.hpp>

#include <functional>

namespace cloudcut::tiles {

/// Drops the rows that a stage leaves out beyond the survey's own, such as noise. It may be empty.
using RowFilter = std::function<Frame(const Frame&)>;

/// Of the cells that are not `loaded`, the rows on which the ground depends, under the tile and up
/// to `beyond` around it. The ground reaches far, so they are loaded a little at a time and
/// thinned.
Frame ground_around(const Unit& unit, View& input, const Patch& loaded, double window,
                    double beyond = 0, const RowFilter& filter = {});

struct HaloRegion {
  /// The tile and its halo, with the graph if the input has one.
  Region region;
  /// For a Description.
  Frame ground;
};

/// The halo holds at least the cells `also`. Where memory is short it shrinks, with a warning.
HaloRegion load_with_halo(const Unit& unit, View& input, const Recipe& recipe,
                          const RowFilter& filter = {}, const Patch& also = {});

}  // namespace cloudcut::tiles
