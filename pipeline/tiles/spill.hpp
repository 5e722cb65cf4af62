#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>

namespace cloudcut::tiles {

/// The steps of a source, which take its files, with their rows in any order, to tiles. Each file
/// is decoded once, a range at a time.
std::vector<Step> spill_steps();

}  // namespace cloudcut::tiles
