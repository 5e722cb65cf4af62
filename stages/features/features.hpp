#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>

namespace cloudcut::features_stage {

/// The option, in the frame's horizontal unit.
double ground_window(const Settings& settings, const Frame& frame);

extern const Streaming kStreaming;

}  // namespace cloudcut::features_stage
