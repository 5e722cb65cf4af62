#pragma once

#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/stages/smooth/learning.hpp>

namespace cloudcut::smooth_stage {

/// What became of each class, over a frame or over all tiles.
struct ClassCounts {
  std::vector<std::string> names;
  std::vector<double> rows;
  std::vector<double> lost;
  std::size_t noise_points = 0;

  void add(const std::string& name, double rows_before, double rows_lost);
  /// Warns of the classes that most of their rows have left.
  void report(Values& summary, const Monitor& monitor) const;
};

/// All rows but those in the noise classes of a classification that the stage reads or writes.
std::shared_ptr<const Participants> rows_to_smooth(const Frame& frame, const Settings& settings);

ClassScores scores_in(const Frame& frame, const Settings& settings);

/// The stage's work on all rows of its input. The summary and `counts` get only the rows `counted`,
/// which in tiles leaves out the halo.
Frame smooth_labels(StageContext& context, Rows counted, ClassCounts& counts,
                    const Tutor* tutor = nullptr);

}  // namespace cloudcut::smooth_stage
