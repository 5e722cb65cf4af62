// How a stage goes through a survey that is larger than memory. The survey lies on disk in tiles,
// and the stages run one after another, each as a few steps. A step is done for the whole survey
// before the next begins, so what it reads of other tiles is final.
//
// A stage with one input that declares Tiling::nothing, or Tiling::halo and needs the graph, gets
// its steps from that. Any other names a Streaming.

#pragma once

#include <cloudcut/io/format.hpp>
#include <cloudcut/pipeline/run/memory.hpp>

namespace cloudcut {
namespace tiles {

class Unit;

/// What a step has one unit of work for.
enum class Over { files, pieces, tiles, survey, outputs };

/// What its units leave behind that must be indexed before the next step.
enum class Leaves {
  nothing,
  parcels,  ///< through Unit::send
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

}  // namespace tiles

/// Every member may be null.
struct Streaming {
  std::vector<tiles::Step> (*steps)(const Settings& settings) = nullptr;
  /// Why the stage cannot go in tiles with these options, or empty if it can.
  std::string (*obstacle)(const Settings& settings, const TileOptions& options) = nullptr;
  /// The peak bytes a row that the stage takes beside its input, with so many `edges` a row.
  /// `pattern` has the source's columns, or none if they are not known.
  double (*working_bytes)(const Settings& settings, const Frame& pattern, double edges) = nullptr;

  /// For a source, about one of the files of its `path`.
  FileSize (*measure)(const Settings& settings, const std::string& path,
                      const Budget& budget) = nullptr;
  std::unique_ptr<Reader> (*open)(const Settings& settings, const std::string& path,
                                  const Monitor& monitor) = nullptr;
  /// For a stage with an output `path`: whether it writes piece by piece, and not the whole at
  /// once.
  bool (*appends)(const Settings& settings) = nullptr;
};

}  // namespace cloudcut
