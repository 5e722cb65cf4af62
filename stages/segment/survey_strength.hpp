// One strength for all tiles of a survey.

#pragma once

#include <cloudcut/stages/segment/joining.hpp>

namespace cloudcut::segment_stage {

/// With no `size`, the step "choosing".
void choose_strength(tiles::Unit& unit);

/// With one, the steps "scaling", "measuring" and "aiming". They keep each tile's columns.
void scale_cues(tiles::Unit& unit);
void measure_counts(tiles::Unit& unit);
void aim_at_size(tiles::Unit& unit);

/// After either: those to solve the tiles at.
std::vector<double> tile_strengths(const tiles::Unit& unit);
/// After "aiming": the names of the columns.
std::vector<std::string> measured_columns(const tiles::Unit& unit);

/// For a `size` the tiles leave too many segments on purpose. A higher strength merges them to it.
Joined joined_for_size(const tiles::Unit& unit);

}  // namespace cloudcut::segment_stage
