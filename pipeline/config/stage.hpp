// What a stage implements. docs/architecture.md walks through writing one.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/pipeline/config/section.hpp>
#include <cloudcut/pipeline/config/settings.hpp>

#include <string>
#include <vector>

namespace cloudcut {

/// How many frames a stage takes. `many` is two or more.
enum class Inputs { none, one, many };

/// What a stage does with the graph of its input. One that needs it also keeps it.
enum class GraphUse { keeps, needs, makes, may_make, drops };

/// What a stage will do to the graph, as far as its options tell.
struct GraphPlan {
  GraphUse use = GraphUse::keeps;
  /// Of a graph that it makes, for the estimate of memory.
  double edges_per_row = 2.4;
  bool is_weighted = false;
  /// The columns that the user chose to place a row, for pictures of a table.
  std::vector<std::string> columns{};
};

/// What a stage with one input must see to give the rows of a tile their untiled result.
enum class Tiling {
  rows,     ///< those rows alone
  halo,     ///< their surroundings too, with the graph, which the stage must need
  all_rows  ///< it cannot go in tiles, unless it has `streaming`
};

/// What a stage's main result is. See result_columns() for where it goes.
enum class Yield { nothing, values, labels };

/// All that one run of a stage is given, and what it says about itself.
struct StageContext {
  const Settings& settings;
  /// The stage's own copies, to change or move from.
  std::vector<Frame> inputs;
  Monitor monitor{};
  /// The stage's keys in the summary file. The executor adds id, type, rows and seconds, and
  /// `edges` for a stage that makes a graph.
  Values summary{};
  /// Pairs of a new column and the input column whose values it takes in the rows that took no
  /// part. In other new columns those rows are unknown.
  std::vector<std::pair<std::string, std::string>> stand_ins{};

  Frame& input() { return inputs.front(); }
};

struct Dag;
struct Source;
struct Streaming;

/// Every pointer but `run` may be null.
struct Stage {
  std::string type;
  /// One sentence for the list of stages, then any more that the reference needs.
  std::string help;
  std::vector<Option> options{};
  Inputs inputs = Inputs::one;
  GraphUse graph = GraphUse::keeps;
  /// For a stage whose options say more than `graph` can.
  GraphPlan (*graph_plan)(const Settings& settings) = nullptr;
  Tiling tiling = Tiling::all_rows;
  /// Otherwise it is not shown a survey's withheld points, no-returns and copies. If it keeps its
  /// rows, the first two come out unchanged, and copies get the result of their originals.
  bool sees_every_row = false;
  /// The peak bytes a row that the stage takes beside its input, with so many `edges` a row.
  /// `pattern` has the source's columns, or none if they are not known.
  double (*working_bytes)(const Settings& settings, const Frame& pattern, double edges) = nullptr;
  /// What the report shows of the stage, given its first input and its output.
  Section (*section)(const Settings& settings, const Frame& before, const Frame& after) = nullptr;
  /// Rejects options that are wrong together, before any data is read.
  void (*check)(const Settings& settings) = nullptr;
  /// May run for several frames at once, so it keeps no state.
  Frame (*run)(StageContext& context) = nullptr;

  /// For cloudcut's own stages: see run/memory.hpp and tiles/streaming.hpp.
  const Source* source = nullptr;
  const Streaming* streaming = nullptr;

  /// A `write` below the stage sees to it that this is not left out.
  Yield yields = Yield::nothing;
  /// Fits the options to the columns of the first input, which in tiles comes without its rows.
  void (*settle)(Settings& settings, const Frame& input, const Monitor& monitor) = nullptr;
  /// Adds to the settings what the stage must know of the others in its pipeline.
  void (*connect)(Settings& settings, const Dag& dag, std::size_t node) = nullptr;
};

}  // namespace cloudcut
