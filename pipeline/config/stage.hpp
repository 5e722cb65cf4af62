// What a stage implements. The stage `NAME` is the file stages/NAME.cpp, which defines
// `Stage NAME_stage()`; the build finds it by that name.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/pipeline/config/settings.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut {

/// How many frames a stage takes. `many` is two or more.
enum class Inputs { none, one, many };

/// What a stage does with the graph of its input. One that needs it also keeps it.
enum class GraphUse { keeps, needs, makes, drops };

/// What a stage must see, beyond the rows of a tile, to give those rows their untiled result.
enum class Tiling { nothing, halo, statistics, halo_and_statistics, all_rows };

/// All that one run of a stage is given, and what it says about itself.
struct StageContext {
  const Settings& settings;
  /// The stage's own copies, to change or move from.
  std::vector<Frame> inputs;
  Monitor monitor{};
  /// The stage's keys in the summary file. The executor adds id, type, rows and seconds, and
  /// `edges` for a stage that makes a graph.
  Values summary{};

  Frame& input() { return inputs.front(); }
};

struct Streaming;

struct Stage {
  std::string type;
  /// One sentence for the list of stages, then any more that the reference needs.
  std::string help;
  std::vector<Option> options{};
  Inputs inputs = Inputs::one;
  GraphUse graph = GraphUse::keeps;
  Tiling tiling = Tiling::all_rows;
  /// For a stage that needs more of tiles than `tiling` can say: see tiles/streaming.hpp.
  const Streaming* streaming = nullptr;
  /// Rejects options that are wrong together, before any data is read. May be null.
  void (*check)(const Settings& settings) = nullptr;
  /// For a stage whose options decide: whether its frame may come with a graph. May be null.
  bool (*may_bring_graph)(const Settings& settings) = nullptr;
  /// Likewise: whether it drops the graph of its inputs. May be null.
  bool (*drops_graph)(const Settings& settings) = nullptr;
  /// May run for several frames at once, so it keeps no state.
  Frame (*run)(StageContext& context) = nullptr;
};

/// An unknown type is a ConfigError at `location` that suggests the nearest one.
const Stage& find_stage(std::span<const Stage> stages, std::string_view type,
                        const Location& location = {});

/// Runs the stage's own check. An error that names no line gets `location`.
void check_settings(const Stage& stage, const Settings& settings, const Location& location);

/// The options of a stage that runs outside a pipeline, parsed and checked.
Settings configure(const Stage& stage, std::span<const Argument> arguments);

/// Runs the stage, and holds it and its input to what it declares about the graph.
Frame run_checked(const Stage& stage, StageContext& context);

}  // namespace cloudcut
