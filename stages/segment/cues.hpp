// The height and radiometry that `size` adds to the shapes of a cloud. Each is brought to about the
// range of a shape measure, whatever its unit and its number of bits.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>

namespace cloudcut::segment_stage {

/// Whether the options and the columns at hand ask for them.
bool wants_cues(const Settings& settings, const Frame& frame);

/// What all tiles must agree on.
struct CueScales {
  /// Any rows of the cloud will do, with the graph among them.
  static CueScales of(const Frame& sample);
  static CueScales from(const Values& notes);
  void note(Values& notes) const;

  /// In the horizontal unit, like the next.
  double ground_window = 1;
  /// Well below this, differences in height count for little.
  double height_unit = 1;
  /// Whether the input's own `height` serves, so that no ground is needed.
  bool has_height = false;
  /// The columns of radiometry that vary.
  std::vector<std::string> names{};
  /// For each: a low, the median and a high value, and the factor on it.
  std::vector<double> fields{};
};

struct Cue {
  std::string name;
  Column as_given;
  /// Never NaN, since that would take a row's shape out of the objective too.
  Column scaled;
};

/// `ground` has x, y and z of more points, around those of the frame.
std::vector<Cue> cues_of(const Frame& frame, const CueScales& scales,
                         std::span<const double> ground, const Monitor& monitor);

}  // namespace cloudcut::segment_stage
