// How the stages go through tiles, where they need more than their Tiling says.

#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>

namespace cloudcut::tiled {

extern const Streaming kDenoise;
extern const Streaming kFeatures;
extern const Streaming kFilter;
extern const Streaming kKnn;
extern const Streaming kMincut;
extern const Streaming kPropagate;
extern const Streaming kSegment;
extern const Streaming kSmooth;
extern const Streaming kStandardize;
extern const Streaming kVoxel;
extern const Streaming kWrite;

/// An obstacle unless the option is left out, or names x and y, or x, y and z.
std::string unless_position(const Settings& settings, std::string_view option);
/// An obstacle if the stage has `regions`.
std::string unless_without_regions(const Settings& settings);

}  // namespace cloudcut::tiled
