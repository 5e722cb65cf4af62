// All that one unit of a step is given, and what it leaves behind.

#pragma once

#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/pipeline/tiles/view.hpp>

namespace cloudcut::tiles {

/// The length of a unit on the progress bar.
inline constexpr std::uint64_t kUnitProgress = 1000;

/// Where shuffled rows carry their ids. No file has a column of this name.
inline constexpr std::string_view kIdColumn("\0id", 3);

/// What a stage made of some rows.
struct Pass {
  Frame frame;
  Values summary;
};

class Unit {
 public:
  Unit(const Scratch& shared, std::size_t of_node, const Settings& options, std::string step,
       std::size_t unit, RunObserver& observer, const Monitor& reporter)
      : scratch(shared),
        node(of_node),
        settings(options),
        index(static_cast<Index>(unit)),
        monitor(reporter),
        step_(std::move(step)),
        observer_(observer) {}

  const Scratch& scratch;
  const std::size_t node;
  const Settings& settings;
  /// Which file, range, tile or output.
  const Index index;
  const Monitor monitor;
  /// Its share of the stage's keys, which are merged by its KeyRules.
  Values summary;
  /// For the stage's later steps.
  Values notes;

  View input(std::size_t which = 0) const {
    return {scratch, scratch.dag.nodes[node].inputs[which]};
  }
  bool input_has_graph() const {
    return scratch.schedules[scratch.dag.nodes[node].inputs[0]].graph.has_value();
  }
  /// What a unit of an earlier step noted.
  Values notes_of(const std::string& step, std::size_t unit = 0) const;
  std::string path(std::string_view name, std::uint64_t unit) const {
    return scratch.path(node, name, unit);
  }

  /// Runs the stage itself.
  Pass run(std::vector<Frame> inputs, const Settings& options) const;
  /// Takes those keys of a run on a tile with its halo that still hold for the whole survey.
  void keep_keys_despite_halo(const Values& keys);

  /// Sends each row to a unit of a later step. Each address is below `address_count`.
  void send(const Frame& rows, std::span<const Index> addresses, std::size_t address_count) const;
  /// What the units of an earlier step sent to an address, in their order.
  Frame receive(const std::string& step, std::size_t address) const;

  /// Leaves the tile's share of the stage's output: the input with these columns set, and with only
  /// the rows of these slots, one for each row of `changed`. The columns `removed` go.
  void store(View& input, const Frame& changed, std::span<const Slot> slots,
             std::span<const std::string> removed = {}) const;
  /// For the source.
  void store(const Frame& rows, std::span<const RowId> ids, std::span<const Copy> copies) const;

  /// Says how much of the unit is done, from 0 to 1.
  void progress(double share);

 private:
  void show_stored() const;

  std::string step_;
  RunObserver& observer_;
  std::uint64_t progress_ = 0;
};

/// Records too large for a unit's notes, which are read whenever it is asked if the unit is done.
template <class Record>
void save_record(const Unit& unit, std::string_view name, Record record, std::size_t index = 0) {
  TableWriter table(unit.path(name, index));
  table.add("record", Archive::pack(std::move(record)));
  table.commit();
}

template <class Record>
Record load_record(const Unit& unit, std::string_view name, std::size_t index = 0) {
  const Buffer<char> bytes = Table(unit.path(name, index)).array<char>("record");
  Record record;
  if (Archive::unpack({bytes.data(), bytes.size()}, record)) return record;
  throw DataError({unit.path(name, index)}, "the scratch file is damaged; run again");
}

/// The columns of `after` that are not those of `before`, for some of their rows.
Frame changes(const Frame& before, const Frame& after, Rows rows);

/// The one step of a stage that needs no more than its Tiling says.
void run_on_tile(Unit& unit);

/// The coordinate system of one of the inputs that could be read, or empty.
std::string crs_of_file(const Scratch& scratch, std::size_t file);

/// A row with the columns of all these tables in their common types, or none if they are empty.
Frame common_pattern(std::span<const std::string> tables, const Monitor& monitor);

/// What the executor does after a step of `units` units that leaves a shuffle, or rows.
void index_shuffle(const Scratch& scratch, std::size_t node, const std::string& step,
                   std::size_t units);
/// Returns the number of rows.
std::size_t index_rows(const Scratch& scratch, std::size_t node);

/// The steps of a source, which take its files, with their rows in any order, to tiles. Each file
/// is decoded once, a range at a time.
std::vector<Step> spill_steps();

}  // namespace cloudcut::tiles
