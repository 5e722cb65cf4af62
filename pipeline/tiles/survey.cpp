#include <cloudcut/io/platform/lock.hpp>
#include <cloudcut/pipeline/tiles/merging.hpp>
#include <cloudcut/pipeline/tiles/outputs.hpp>
#include <cloudcut/pipeline/tiles/phase.hpp>
#include <cloudcut/pipeline/tiles/schedule.hpp>
#include <cloudcut/pipeline/tiles/survey.hpp>
#include <cloudcut/pipeline/tiles/table.hpp>
#include <cloudcut/pipeline/tiles/unit.hpp>

#include <fmt/core.h>

#include <filesystem>
#include <thread>

namespace cloudcut::tiles {
namespace {

namespace fs = std::filesystem;

// Bytes of the lock file. Every process at work shares the second; the first is held while one
// joins or leaves; and the later ones are the units.
constexpr std::uint64_t kDoor = 0;
constexpr std::uint64_t kPresence = 1;
constexpr int kUnitBits = 32;

void await(const FileLock& lock, std::uint64_t byte, const RunObserver& observer = {}) {
  while (!lock.try_lock(byte)) {
    if (observer.cancelled()) throw Cancelled();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

/// Whether the scratch files are worth keeping: the same run can succeed later.
bool is_passing(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const ScratchError&) {
    return true;
  } catch (const DataError&) {
    return false;
  } catch (const ConfigError&) {
    return false;
  } catch (...) {
    return true;
  }
}

std::string key_of(const Scratch& scratch) {
  std::string key = fingerprint_of(scratch.dag.nodes);
  for (const auto& option :
       {scratch.options.size, scratch.options.halo, scratch.options.tolerance}) {
    key += fmt::format(" {}", option.value_or(-1));
  }
  return digest(fmt::format("{} {} {}", key, scratch.budget.memory, kStateVersion));
}

/// The first output that is a stage's main one. A table beside it may lie on another disk.
std::string home_of(const Dag& dag) {
  for (const Node& node : dag.nodes) {
    for (const Option& option : node.stage->options) {
      if (option.kind == Kind::output_path && option.required) return paths_of(node, option).at(0);
    }
  }
  return outputs_of(dag.nodes).front();
}

class Survey final : public Work {
 public:
  /// `outputs` are those of each node. Shards share their work, so they always resume.
  Survey(Dag dag, std::vector<std::vector<std::string>> outputs, bool has_output_per_file,
         const RunOptions& options, const Budget& budget)
      : scratch_(std::move(dag), budget),
        shard_(options.shard),
        resumes_(options.resume || options.shard.count > 1),
        home_(home_of(scratch_.dag)),
        key_(key_of(scratch_)),
        outputs_(scratch_, key_) {
    for (const std::size_t node : schedule_nodes(scratch_)) {
      scratch_.schedules[node].outputs = std::move(outputs[node]);
      for (const Step& step : scratch_.schedules[node].steps) {
        phases_.push_back({node, &step});
        if (step.leaves != Leaves::nothing) phases_.push_back({node, &step, true});
      }
    }
    scratch_.has_output_per_file = has_output_per_file;
    scratch_.folder = state_path(home_, "scratch") + '/' + key_;
  }

  /// For a pass that did not ask for tiles.
  void explain(Demand demand, std::string reason, std::string file) {
    demand_ = std::move(demand);
    reason_ = std::move(reason);
    file_ = std::move(file);
  }
  std::string obstacle() const { return obstacle_in(scratch_, demand()); }

  void begin() override {
    if (const std::string why = obstacle(); !why.empty()) throw DataError(why);
    const FileLock door(lock_path());
    await(door, kDoor);
    auto presence = std::make_unique<FileLock>(lock_path());
    const bool is_alone = presence->try_lock(kPresence);
    const bool goes_on = resumes_ && fs::exists(scratch_.folder);
    if (!is_alone && !goes_on) {
      throw DataError({home_},
                      "another run is writing it; shards need the same options and --memory");
    }
    if (is_alone && !(goes_on && has_survived(scratch_.folder))) discard_scratch();
    if (!resumes_) discard(receipt_path());
    outputs_.begin(resumes_);
    std::error_code first_write_will_tell;
    fs::create_directories(scratch_.folder, first_write_will_tell);
    presence->try_lock(kPresence, FileLock::Mode::shared);
    presence_ = std::move(presence);
  }

  std::size_t phase_count() const override { return phases_.size(); }

  std::string phase_name(std::size_t phase) const override {
    return scratch_.dag.nodes[phases_[phase].node].id + ": " + phases_[phase].name();
  }

  /// A shard writes only its own outputs. Of the other units it takes its own first, and then any
  /// that are left, so that it never depends on another shard having started.
  std::vector<std::size_t> pending_units(std::size_t index) const override {
    const Phase& phase = phases_[index];
    std::vector<std::size_t> units;
    if (outputs_.are_settled(shard_.index <= outputs_.count() ? shard_ : Shard())) return units;
    for (std::size_t unit = 0; unit < phase.unit_count(scratch_); ++unit) {
      const bool is_ours = phase.over() != Over::outputs || owns(shard_, unit);
      if (is_ours && !is_done(phase, unit)) units.push_back(unit);
    }
    std::ranges::stable_partition(units, [&](std::size_t unit) { return owns(shard_, unit); });
    return units;
  }

  std::size_t units_at_once(std::size_t index) const override {
    const Phase& phase = phases_[index];
    const double whole = phase.over() == Over::files ? loading_bytes(demand())
                         : phase.over() == Over::outputs
                             ? writing_bytes(scratch_, demand(), phase.node)
                             : 0;
    if (whole <= scratch_.budget.share()) return scratch_.budget.shares;
    return std::max<std::size_t>(1, static_cast<std::size_t>(scratch_.budget.usable / whole));
  }

  void run_unit(std::size_t index, std::size_t unit, RunObserver& observer) const override {
    const Phase& phase = phases_[index];
    if (is_done(phase, unit)) return;
    try {
      const UnitRecord record = phase.run(scratch_, unit, observer);
      if (phase.over() == Over::outputs) return outputs_.record(phase.node, unit, record.stage, "");
      scratch_.save(phase.node, phase.name(), unit, record);
    } catch (const DataError& error) {
      if (is_done(phase, unit)) return;  // a twin finished it, and its inputs have gone since
      if (phase.over() != Over::outputs) throw;
      outputs_.record(phase.node, unit, {}, error.what());
      if (!scratch_.has_output_per_file) throw ScratchError(error.location(), error.cause());
    }
  }

  void run(RunObserver& observer) override {
    if (!reason_.empty()) observer.on_note(scratch_.dag.nodes[scratch_.source], reason_);
    bool has_started = false;
    for (std::size_t index = 0; index < phases_.size(); ++index) {
      const std::size_t at = phases_[index].node;
      const Node& node = scratch_.dag.nodes[at];
      if (const std::vector<std::size_t> units = pending_units(index); !units.empty()) {
        if (!std::exchange(has_started, true)) observer.on_start(node);
        observer.on_step(node, phases_[index].name(), units.size() * kUnitProgress);
        try {
          run_phase(index, units, observer);
        } catch (...) {
          observer.on_abort(node);
          throw;
        }
      }
      const bool is_last = index + 1 == phases_.size() || phases_[index + 1].node != at;
      if (is_last && std::exchange(has_started, false)) announce(at, observer);
    }
    const std::vector<FileRecord> files = outputs_.file_records(shard_);
    for (const FileRecord& file : files) observer.on_file(file, {}, files.size());
  }

  RunResult finish(std::exception_ptr failure) override {
    RunResult result{.failure = std::move(failure)};
    if (!presence_) return result;
    Receipt whole = summary();
    result.stages = std::move(whole.stages);
    result.tiles = whole.tiles;
    result.tile_error_bound = whole.tile_error_bound;
    result.files = outputs_.file_records(shard_);

    const FileLock door(lock_path());
    await(door, kDoor);
    // Only the last to leave can tell: until then another shard may still write its outputs.
    if (presence_->try_lock(kPresence) &&
        (result.failure ? !is_passing(result.failure) : outputs_.are_settled({}))) {
      discard_scratch();
    }
    presence_.reset();
    if (!result.failure) result.failure = failure_among(result.files);
    return result;
  }

 private:
  std::string lock_path() const { return state_path(home_, "lock"); }
  std::string receipt_path() const { return state_path(home_, "survey"); }
  /// With those of any other pipeline for the same output.
  void discard_scratch() const { discard(fs::path(scratch_.folder).parent_path()); }

  const Demand& demand() const {
    const std::lock_guard lock(mutex_);
    if (!demand_) demand_ = demand_of(scratch_.dag, scratch_.budget);
    return *demand_;
  }

  bool is_done(const Phase& phase, std::size_t unit) const {
    if (phase.over() == Over::outputs) return outputs_.is_settled(phase.node, unit);
    return scratch_.record(phase.node, phase.name(), unit).has_value();
  }

  /// A unit that another shard is running is left for last, and taken over if that shard dies.
  void run_phase(std::size_t index, std::span<const std::size_t> units, RunObserver& observer) {
    std::vector<std::size_t> taken;
    const auto claim = [&](std::size_t unit, bool waits) {
      const FileLock lock(lock_path());
      const std::uint64_t byte = ((index + 1) << kUnitBits) + unit;
      if (waits) await(lock, byte, observer);
      if (lock.try_lock(byte)) return run_unit(index, unit, observer);
      const std::lock_guard guard(mutex_);
      taken.push_back(unit);
    };
    run_in_lanes(units, units_at_once(index), [&](std::size_t unit) { claim(unit, false); });
    for (const std::size_t unit : std::vector(taken)) claim(unit, true);
  }

  /// Nothing until the node's tiles are all done.
  std::optional<RecordMerger> merge(std::size_t at) const {
    if (scratch_.find_layout() == nullptr) return std::nullopt;
    const Node& node = scratch_.dag.nodes[at];
    StageRecord start{node.id, node.stage->type, file_};
    const std::size_t holder = scratch_.schedules[at].rows;
    for (const Step& step : scratch_.schedules[holder].steps) {
      if (step.leaves != Leaves::rows) continue;
      const auto index = scratch_.record(holder, Phase{holder, &step, true}.name(), 0);
      if (!index) return std::nullopt;
      start.rows = index->notes.at("rows").as<std::int64_t>();
    }
    RecordMerger merger(std::move(start), streaming_of(node).keys);
    for (const Phase& phase : phases_) {
      for (std::size_t unit = 0; phase.node == at && unit < phase.unit_count(scratch_); ++unit) {
        if (phase.over() == Over::outputs) {
          if (const auto receipt = outputs_.receipt(at, unit))
            merger.add(receipt->stages[0], false);
          continue;
        }
        const std::optional<UnitRecord> record = scratch_.record(at, phase.name(), unit);
        if (!record) return std::nullopt;
        merger.add(record->stage, phase.over() == Over::tiles);
      }
      merger.end_step();
    }
    return merger;
  }

  void announce(std::size_t at, RunObserver& observer) const {
    const Node& node = scratch_.dag.nodes[at];
    const std::optional<RecordMerger> merger = merge(at);
    if (!merger) return observer.on_abort(node);
    const std::size_t tiles = scratch_.layout().tiles;
    for (const std::string& text : merger->tile_warnings(tiles)) observer.on_warning(node, text);
    observer.on_finish(node, merger->total(tiles), Frame());
  }

  /// From the scratch files, or if an earlier run made them and removed them, from its receipt.
  Receipt summary() const {
    Receipt whole{outputs_.fingerprint()};
    if (const Layout* layout = scratch_.find_layout()) whole.tiles = layout->tiles;
    for (std::size_t node = 0; node < scratch_.schedules.size(); ++node) {
      if (const auto merger = merge(node)) whole.stages.push_back(merger->total(whole.tiles));
    }
    if (whole.stages.size() < scratch_.schedules.size()) {
      const std::optional<Receipt> earlier = Receipt::load(receipt_path());
      return earlier && earlier->fingerprint == whole.fingerprint ? *earlier : whole;
    }
    for (const StageRecord& stage : whole.stages) {
      const Value* bound = stage.keys.find("tile_error_bound");
      if (bound == nullptr) continue;
      if (bound->is_null()) {
        whole.tile_error_bound.reset();
        break;
      }
      whole.tile_error_bound = std::max(whole.tile_error_bound.value_or(0), bound->as<double>());
    }
    try {
      whole.save(receipt_path());
    } catch (const DataError&) {  // NOLINT(bugprone-empty-catch)
      // Only the summary of a later run with nothing left to do is the poorer for it.
    }
    return whole;
  }

  Scratch scratch_;
  Shard shard_;
  bool resumes_;
  /// The output that the state lies beside.
  std::string home_;
  std::string key_;
  Outputs outputs_;
  std::vector<Phase> phases_;
  std::string reason_;
  std::string file_;
  std::unique_ptr<FileLock> presence_;
  mutable std::mutex mutex_;
  mutable std::optional<Demand> demand_;
};

void add_outputs(std::span<const Node> nodes, std::vector<std::vector<std::string>>& outputs) {
  outputs.resize(nodes.size());
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    for (std::string& path : outputs_of(nodes.subspan(node, 1))) {
      outputs[node].push_back(std::move(path));
    }
  }
}

}  // namespace

void check_stages(const Plan& plan) {
  if (!plan.dag().tiles) return;
  const Dag first = plan.dag_of(0);
  if (const auto obstacle = obstacle_in(first)) {
    throw ConfigError(obstacle->node->location, obstacle->reason);
  }
}

std::unique_ptr<Work> survey_of(const Plan& plan, const RunOptions& options, const Budget& budget) {
  check_stages(plan);
  std::vector<std::vector<std::string>> outputs;
  for (std::size_t run = 0; run < plan.run_count(); ++run) add_outputs(plan.nodes_of(run), outputs);
  return std::make_unique<Survey>(plan.as_survey(), std::move(outputs), plan.is_batch(), options,
                                  budget);
}

std::unique_ptr<Work> survey_if_needed(const Dag& pass, const RunOptions& options,
                                       const Budget& budget, const std::string& file) {
  const Demand demand = demand_of(pass, budget);
  if (demand.bytes <= budget.usable) return nullptr;
  const std::string need =
      fmt::format("in one piece this needs about {} of memory", bytes_text(demand.bytes));
  std::string obstacle;
  if (const std::optional<Obstacle> found = obstacle_in(pass)) {
    obstacle = found->reason;
  } else {
    std::vector<std::vector<std::string>> outputs;
    add_outputs(pass.nodes, outputs);
    auto survey = std::make_unique<Survey>(pass, std::move(outputs), false, options, budget);
    survey->explain(demand,
                    fmt::format("{}, so it goes in tiles to stay within {}", need,
                                bytes_text(static_cast<double>(budget.memory))),
                    file);
    obstacle = survey->obstacle();
    if (obstacle.empty()) return survey;
  }
  const auto ceiling = static_cast<double>(budget.ceiling);
  if (demand.bytes <= ceiling) return nullptr;
  throw DataError({file},
                  fmt::format("{}, and {} is allowed; {}", need, bytes_text(ceiling), obstacle));
}

}  // namespace cloudcut::tiles
