// What a stage can learn of the whole survey: exact moments, or a sample.

#pragma once

#include <cloudcut/core/moments.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

namespace cloudcut::tiles {

/// Notes the moments of each coordinate of these columns, less the rows that take no part and those
/// `outside` the graph. Also warns of markers that nobody declared.
void note_moments(Unit& unit, const Frame& frame, std::span<const std::string> names,
                  std::span<const Index> outside = {});
/// Notes the sum of what the tiles noted in `step`.
void add_up_moments(Unit& unit, const std::string& step);
/// Empty if the notes have none.
std::vector<Moments> moments_in(const Values& notes);

/// Rows that take part, in the order of the files. They are the whole survey if that is small, and
/// else patches spread evenly over its rows.
Frame sample_rows(View& input);
/// Those, with the graph that its maker gives them.
Frame sample_of(const Unit& unit, View& input);

}  // namespace cloudcut::tiles
