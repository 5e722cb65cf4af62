// Denoising leaves the stripes between flight lines, so it tells the user of what removes them.

#pragma once

#include <cloudcut/stages/denoise/options.hpp>

namespace cloudcut::denoise_stage {

/// Makes a note if, in a sample of the frame's edges, the first column differs visibly between
/// lines.
void note_stripes(const Frame& frame, const Options& options, const Monitor& monitor);

}  // namespace cloudcut::denoise_stage
