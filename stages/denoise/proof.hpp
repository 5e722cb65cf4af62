// Denoising one tile to within a proven distance of the untiled result.

#pragma once

#include <cloudcut/stages/common/tile_statistics.hpp>
#include <cloudcut/stages/denoise/signals.hpp>

namespace cloudcut::tiled {

/// The denoise stage's problem on the whole survey.
class SurveyProblem {
 public:
  SurveyProblem(const Settings& settings, std::vector<Moments> moments, double strength);

  /// A region with its graph, and the columns that the solvers need.
  tiles::Region load(tiles::View& input, tiles::Patch patch) const;
  /// In the units of the survey.
  std::vector<Signal> signals(const Frame& frame, std::span<const Index> outside) const;

  const Settings& settings() const { return settings_; }
  const Moments& moments(std::size_t coordinate) const { return moments_[coordinate]; }
  double strength() const { return strength_; }

 private:
  const Settings& settings_;
  std::vector<Moments> moments_;
  double strength_;
};

struct Proven {
  /// For the rows of the first region. Only those of the tile are proven.
  Buffer<double> values;
  /// No observed row of the tile is farther than this from the optimum, but for rounding.
  double bound = 0;
  std::size_t iterations = 0;
  bool converged = true;
};

/// Brackets one coordinate on `first`, the tile with its halo. Around the cells where the bracket
/// is wider than twice the tolerance it does so again with ever wider halos, as memory allows.
Proven prove_tile(const tiles::Unit& unit, tiles::View& input, const SurveyProblem& problem,
                  const tiles::Region& first, std::size_t coordinate, double tolerance);

}  // namespace cloudcut::tiled
