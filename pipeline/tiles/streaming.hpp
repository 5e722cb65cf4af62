// How a stage goes through a survey that is larger than memory. The survey lies on disk in tiles,
// and the stages run one after another, each as a few steps. A step is done for the whole survey
// before the next begins, so what it reads of other tiles is final.
//
// A stage gets its steps from its Tiling, unless its Streaming names others.

#pragma once

#include <cloudcut/pipeline/run/memory.hpp>

namespace cloudcut {
namespace tiles {

class Unit;

/// What a step has one unit of work for.
enum class Over { files, ranges, tiles, survey, outputs };

/// What its units leave behind that must be indexed before the next step.
enum class Leaves {
  nothing,
  shuffle,  ///< rows for the units of a later step, through Unit::send
  rows      ///< through Unit::store: the stage's output
};

struct Step {
  /// Shown as progress, and names the step's files.
  std::string name;
  Over over;
  void (*run)(Unit& unit);
  Leaves leaves = Leaves::nothing;
  /// An earlier step of the stage whose files can go once this one has been indexed.
  std::string frees{};
};

/// How a key of the summary follows from the units' values. With no rule, counts add up, other
/// numbers take their largest, flags hold if all do, and anything else is the first unit's.
struct KeyRule {
  /// Of a stage that ran on a tile with its halo, only flags, texts and `largest` are kept. A key
  /// with another rule is then null.
  enum Merge { sum, largest, unknown };

  std::string_view key;
  Merge merge;
};

/// For Streaming::steps, where each tile needs nothing but its input.
template <void (*Run)(Unit&)>
std::vector<Step> one_step(const Settings& /*settings*/) {
  return {{"running", Over::tiles, Run, Leaves::rows}};
}

}  // namespace tiles

/// Every member may be left out.
struct Streaming {
  std::vector<tiles::Step> (*steps)(const Settings& settings) = nullptr;
  /// Why the stage cannot go in tiles with these options, or empty if it can.
  std::string (*obstacle)(const Settings& settings, const TileOptions& options) = nullptr;
  std::span<const tiles::KeyRule> keys{};
  /// For a stage that sets `tile_error_bound`: its unit, or empty for that of the data.
  std::string (*bound_unit)(const Settings& settings) = nullptr;
  /// For a stage with an output: whether it writes range by range, and not the whole at once.
  bool (*appends)(const Settings& settings) = nullptr;
  /// Whether files that it took one by one would get seams, so that a batch goes in tiles.
  bool joins_files = false;
};

inline const Streaming& streaming_of(const Node& node) {
  static constexpr Streaming kNone;
  return node.stage->streaming != nullptr ? *node.stage->streaming : kNone;
}

}  // namespace cloudcut
