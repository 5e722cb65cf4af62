// Scribbles as paint programs save them: each colour is a class, the background and whatever is
// transparent are unmarked, and soft edges make no classes.

#pragma once

#include <cloudcut/pipeline/config/dag.hpp>

namespace cloudcut::merge_stage {

/// As Stage::connect.
void find_need_of_scribbles(Settings& settings, const Dag& dag, std::size_t node);

/// If a later stage takes `label` for scribbles, and the frames are a photo and an image of
/// strokes, the latter gets that column in the place of its colours: 0, and a class from 1 on.
void read_scribbles(std::span<Frame> frames, const Settings& settings, const Monitor& monitor);

}  // namespace cloudcut::merge_stage
