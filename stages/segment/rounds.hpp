// In a round each tile makes fragments, the tiles find out which of those touch, and one unit joins
// them. Most surveys need one round; seams.hpp says what the other two are for.

#pragma once

#include <cloudcut/pipeline/tiles/unit.hpp>

namespace cloudcut::segment_stage {

/// The names of its three steps, and of the files of its fragments.
struct Round {
  const char* making;
  const char* pairing;
  const char* joining;
  const char* fragments;
};

inline constexpr Round kSolved{"solving", "pairing", "joining", "fragments"};
inline constexpr Round kDivided{"dividing seams", "pairing pieces", "joining pieces", "pieces"};
inline constexpr Round kRedrawn{"redrawing seams", "pairing again", "joining again", "redrawn"};

}  // namespace cloudcut::segment_stage
