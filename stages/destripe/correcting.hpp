// From a model to the result, the same for a whole frame and for tiles. Each portion is corrected;
// the sums of all portions say how to restore the survey's level; and each portion is then written.

#pragma once

#include <cloudcut/stages/destripe/fitting.hpp>

namespace cloudcut::destripe_stage {

/// Of the values of one line that are measurements.
struct LineTotal {
  Index line = 0;
  double count = 0;
  double before = 0;
  double after = 0;

  void add(const LineTotal& other);
};

/// One channel of a portion, before the level is restored.
struct Corrected {
  /// NaN for a row that stays as it is.
  Buffer<double> values;
  /// For the lines that the portion has.
  std::vector<LineTotal> totals;
};

Corrected correct(const Portion& portion, const SurveyPlan& plan, std::size_t channel,
                  const destripe::Model& model, std::span<const destripe::Tilt> tilts,
                  const Monitor& monitor);

/// What became of one channel in the whole survey.
struct Outcome {
  bool is_additive = false;
  destripe::Terms terms{};
  std::size_t pairs = 0;
  std::array<double, 2> held_out{};
  /// For each line: its pairs, its totals at the restored level, and the factor or the term that
  /// restores that.
  std::vector<std::size_t> line_pairs{};
  std::vector<LineTotal> totals{};
  std::vector<double> levels{};
  /// The sets of lines that overlaps tie together.
  std::size_t blocks = 0;

  void archive(Archive& a) {
    a(is_additive, terms, pairs, held_out, line_pairs, totals, levels, blocks);
  }
};

/// Each block keeps its mean, or that of the reference if it holds it. `totals` has every line.
Outcome restore_levels(const SurveyPlan& plan, const Fit& fit, std::vector<LineTotal> totals);

/// What portions add up to once they are written.
struct Tally {
  std::size_t clamped = 0;
  /// For each channel, before and after.
  std::vector<std::array<destripe::Disagreement, 2>> disagreements{};

  void add(const Tally& other);
  void archive(Archive& a) { a(clamped, disagreements); }
};

/// The portion's frame with its outputs. `values` are those of each channel's Corrected.
Frame write_back(const Portion& portion, const SurveyPlan& plan, std::span<const Outcome> outcomes,
                 std::vector<Buffer<double>> values, const Buckets& cubes, Tally& tally);

}  // namespace cloudcut::destripe_stage
