// Denoising one tile to within a proven distance of the untiled result.

#pragma once

#include <cloudcut/pipeline/tiles/unit.hpp>
#include <cloudcut/stages/denoise/problem.hpp>

namespace cloudcut::denoise_stage {

/// What all tiles share, so that each solves its part of one problem.
struct Survey {
  Options options;
  std::vector<Moments> moments;
  double strength = 0;

  /// The rows of a patch with their graph, and the problem on them.
  struct Part {
    tiles::Region region;
    Problem problem;
  };
  Part load(tiles::View& input, tiles::Patch patch) const;
};

struct Proven {
  /// For the rows of the first part. Only those of the tile are proven.
  Buffer<double> values;
  /// No observed row of the tile is farther than this from the optimum, but for rounding.
  double bound = 0;
  std::size_t iterations = 0;
  bool converged = true;
};

/// Brackets one coordinate on `first`, the tile with its halo. Around the cells where the bracket
/// is wider than twice the tolerance it does so again with ever wider halos, as memory allows.
Proven prove_tile(const tiles::Unit& unit, tiles::View& input, const Survey& survey,
                  const Survey::Part& first, std::size_t coordinate, double tolerance);

}  // namespace cloudcut::denoise_stage
