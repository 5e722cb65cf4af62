// Where segments are as wide as tiles, as with heights on a slope, each tile puts their borders
// somewhere else, and no joining of its fragments makes those meet. Two more rounds then do what
// the solver does in one piece, from coarse to fine. The first cuts the fragments into small
// pieces, and joins those across the whole survey. The second redraws the borders of that sketch,
// row by row.

#pragma once

#include <cloudcut/stages/segment/joining.hpp>

namespace cloudcut::segment_stage {

/// Whether the options allow for those rounds.
bool may_mend_seams(const Settings& settings);
/// Whether they are worth their time.
bool has_seams(const Joined& joined);

/// The first step of each round, for a tile with rows.
void divide_fragments(const tiles::Unit& unit, tiles::View& input, double strength);
void redraw_sketch(const tiles::Unit& unit, tiles::View& input, double strength);

/// The last step of the first.
void sketch_survey(const tiles::Unit& unit, double strength);

}  // namespace cloudcut::segment_stage
