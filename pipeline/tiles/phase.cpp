#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/config/results.hpp>
#include <cloudcut/pipeline/run/receipt.hpp>
#include <cloudcut/pipeline/run/work.hpp>
#include <cloudcut/pipeline/tiles/phase.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

#include <fmt/core.h>

namespace cloudcut::tiles {
namespace {

/// Keeps each warning once. What thousands of tiles would each say is held back.
class UnitObserver final : public Observer {
 public:
  UnitObserver(const Node& node, Over over, RunObserver& observer)
      : node_(node), is_tile_(over == Over::tiles), observer_(observer) {}

  void on_note(std::string_view message) override {
    if (!is_tile_) observer_.on_note(node_, message);
  }
  void on_warning(std::string_view message) override {
    const std::lock_guard lock(mutex_);
    if (std::ranges::find(warnings_, message) != warnings_.end()) return;
    warnings_.emplace_back(message);
    if (!is_tile_) observer_.on_warning(node_, message);
  }
  void on_trial(const Trial& trial) override {
    if (!is_tile_) observer_.on_trial(node_, trial);
  }
  bool cancelled() const override { return observer_.cancelled(); }

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  const Node& node_;
  bool is_tile_;
  RunObserver& observer_;
  std::mutex mutex_;
  std::vector<std::string> warnings_;
};

void index(const Phase& phase, Unit& unit) {
  const Scratch& scratch = unit.scratch;
  if (phase.step->leaves == Leaves::rows) {
    unit.notes.set("rows", index_rows(scratch, phase.node));
  } else {
    const Phase senders{phase.node, phase.step};
    index_shuffle(scratch, phase.node, senders.name(), senders.unit_count(scratch));
  }
  if (!phase.step->frees.empty()) discard(scratch.folder_of(phase.node, phase.step->frees));
}

/// The columns of a node's input, with no rows. Those that stages have added count as numbers.
Frame columns_before(const Scratch& scratch, const Node& node) {
  View input(scratch, node.inputs[0]);
  const std::vector<Index> tiles = filled_tiles(input);
  Frame frame;
  if (tiles.empty()) return frame;
  const Frame pattern = scratch.pattern().take({});
  for (const std::string& name : input.names(tiles[0])) {
    frame.add(name, has_name(pattern, name) ? pattern.at(name) : Column(Buffer<double>()));
  }
  frame.metadata().path = scratch.files[0];
  return frame;
}

/// Whether this is the one phase of its stage that says how the options were settled: the first
/// that is for the whole survey, or else the first of all.
bool announces(const Phase& phase, const Scratch& scratch) {
  const std::vector<Step>& steps = scratch.schedules[phase.node].steps;
  for (const Step& step : steps) {
    if (step.over == Over::survey) return phase.step == &step && !phase.is_index;
    if (step.leaves != Leaves::nothing) return phase.step == &step && phase.is_index;
  }
  return phase.step == steps.data();
}

Settings settings_for(const Phase& phase, const Scratch& scratch, const Monitor& monitor) {
  const Node& node = scratch.dag.nodes[phase.node];
  if (!needs_settling(*node.stage) || node.inputs.empty()) return node.settings;
  const Frame input = columns_before(scratch, node);
  if (input.columns().empty()) return node.settings;
  return settled(*node.stage, node.settings, input,
                 announces(phase, scratch) ? monitor : Monitor());
}

}  // namespace

std::size_t Phase::unit_count(const Scratch& scratch) const {
  // clang-format off
  switch (over()) {
    case Over::files: return scratch.files.size();
    case Over::ranges: return scratch.layout().ranges.size();
    case Over::tiles: return scratch.layout().tiles;
    case Over::outputs: return scratch.schedules[node].outputs.size();
    case Over::survey: break;
  }
  // clang-format on
  return 1;
}

UnitRecord Phase::run(const Scratch& scratch, std::size_t unit, RunObserver& observer) const {
  const Stopwatch stopwatch;
  const Node& stage = scratch.dag.nodes[node];
  UnitObserver listener(stage, over(), observer);
  Settings settings;
  Unit work(scratch, node, settings, name(), unit, observer, Monitor(listener));
  work.monitor.check();
  try {
    settings = settings_for(*this, scratch, work.monitor);
    is_index ? index(*this, work) : step->run(work);
  } catch (const ScratchError&) {
    throw;
  } catch (const DataError& error) {
    const std::string tile = over() == Over::tiles ? fmt::format(", in tile {}", unit + 1) : "";
    throw DataError(error.location(),
                    fmt::format("{} (stage '{}'{})", error.cause(), stage.id, tile));
  } catch (const std::bad_alloc&) {
    throw DataError(
        fmt::format("out of memory in stage '{}'; lower --memory for smaller tiles", stage.id));
  }
  work.progress(1);
  return {{"", "", "", 0, stopwatch.seconds(), std::move(work.summary), listener.warnings()},
          std::move(work.notes)};
}

}  // namespace cloudcut::tiles
