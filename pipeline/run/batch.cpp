#include <cloudcut/pipeline/config/paths.hpp>
#include <cloudcut/pipeline/run/receipt.hpp>
#include <cloudcut/pipeline/run/work.hpp>

#include <algorithm>
#include <filesystem>
#include <mutex>

namespace cloudcut {
namespace {

/// Keeps the records of the stages that finished before a pass failed.
struct Finished final : RunObserver {
  void on_finish(const Node& /*node*/, const StageRecord& record, const Frame& /*frame*/) override {
    const std::lock_guard lock(mutex);
    records.push_back(record);
  }

  std::mutex mutex;
  std::vector<StageRecord> records;
};

/// Files run side by side, so what a stage says must name its file.
class FileObserver final : public Observers {
 public:
  FileObserver(const std::string& file, RunObserver& first, RunObserver& second)
      : Observers(first, second), file_(file) {}

  void on_note(const Node& node, std::string_view message) override {
    Observers::on_note(node, named(message));
  }
  void on_warning(const Node& node, std::string_view message) override {
    Observers::on_warning(node, named(message));
  }

 private:
  std::string named(std::string_view message) const {
    return (message.starts_with(file_) ? "" : file_ + ": ").append(message);
  }

  const std::string& file_;
};

bool writes_in_place(std::span<const Node> nodes) {
  const std::vector<std::string> inputs = inputs_of(nodes);
  return std::ranges::any_of(outputs_of(nodes), [&](const std::string& output) {
    return std::ranges::find(inputs, file_identity(output), file_identity) != inputs.end();
  });
}

class Batch final : public Work {
 public:
  Batch(const Plan& plan, const RunOptions& options, const Budget& budget, bool is_spread,
        InTiles in_tiles)
      : plan_(plan),
        options_(options),
        budget_(budget),
        in_tiles_(in_tiles),
        keeps_state_(plan.is_batch() || options.resume),
        saves_receipts_(keeps_state_ || is_spread),
        receipts_(plan.run_count()) {
    for (std::size_t run = 0; run < plan.run_count(); ++run) {
      if (owns(options.shard, run)) runs_.push_back(run);
    }
  }

  void begin() override {
    if (!saves_receipts_) return;
    for (const std::size_t run : runs_) {
      const std::vector<Node> nodes = plan_.nodes_of(run);
      if (options_.resume) receipts_[run] = earlier_outcome(nodes);
      if (!receipts_[run]) discard(receipt_path(nodes));
    }
  }

  std::size_t phase_count() const override { return 1; }
  std::string phase_name(std::size_t /*phase*/) const override { return "files"; }

  std::vector<std::size_t> pending_units(std::size_t /*phase*/) const override {
    const std::lock_guard lock(mutex_);
    std::vector<std::size_t> pending = runs_;
    std::erase_if(pending, [&](std::size_t run) { return receipts_[run].has_value(); });
    return pending;
  }

  std::size_t units_at_once(std::size_t phase) const override {
    if (!plan_.is_batch()) return 1;
    const std::vector<std::size_t> pending = pending_units(phase);
    double largest = budget_.usable / static_cast<double>(runs_.size() + 1);
    for (const std::size_t run : pending) {
      largest = std::max(largest, demand_of(plan_.dag_of(run), budget_).bytes);
    }
    return std::max<std::size_t>(1, static_cast<std::size_t>(budget_.usable / largest));
  }

  void run_unit(std::size_t /*phase*/, std::size_t run, RunObserver& observer) const override {
    const Stopwatch stopwatch;
    const Dag dag = plan_.dag_of(run);
    const std::string path = receipt_path(dag.nodes);
    const bool is_in_place = saves_receipts_ && writes_in_place(dag.nodes);
    if (is_in_place && earlier_outcome(dag.nodes)) return;  // a retry must not solve its own result
    Receipt receipt{fingerprint_of(dag.nodes),
                    {plan_.file_of(run), FileStatus::pending, outputs_of(dag.nodes)}};
    if (is_in_place) receipt.save(path);

    RunResult result = pass(dag, receipt.file.file, observer);
    if (observer.cancelled() && result.failure) throw Cancelled();
    if (is_in_place) receipt.fingerprint = fingerprint_of(dag.nodes);
    receipt.file.status = result.failure ? FileStatus::failed : FileStatus::done;
    receipt.file.error = result.failure ? message_of(result.failure) : "";
    receipt.file.seconds = stopwatch.seconds();
    receipt.stages = std::move(result.stages);
    receipt.tiles = result.tiles;
    receipt.tile_error_bound = result.tile_error_bound;
    try {
      if (saves_receipts_ && (plan_.is_batch() || !result.failure)) receipt.save(path);
    } catch (const DataError& error) {
      if (!result.failure) observer.on_warning(dag.nodes.back(), error.what());
    }
    {
      const std::lock_guard lock(mutex_);
      receipts_[run] = receipt;
    }
    if (!plan_.is_batch()) return result.throw_if_failed();
    observer.on_file(receipt.file, receipt.stages, runs_.size());
  }

  void run(RunObserver& observer) override {
    for (const std::size_t run : runs_) {
      if (receipts_[run]) observer.on_file(receipts_[run]->file, {}, runs_.size());
    }
    run_in_lanes(pending_units(0), units_at_once(0),
                 [&](std::size_t run) { run_unit(0, run, observer); });
  }

  RunResult finish(std::exception_ptr failure) override {
    RunResult result{.failure = std::move(failure)};
    for (const std::size_t run : runs_) {
      const Receipt receipt = receipts_[run] ? *receipts_[run] : collect(run);
      result.stages.insert(result.stages.end(), receipt.stages.begin(), receipt.stages.end());
      result.tiles += receipt.tiles;
      result.tile_error_bound = std::max(result.tile_error_bound, receipt.tile_error_bound);
      if (plan_.is_batch()) {
        result.files.push_back(receipt.file);
      } else if (receipt.file.status == FileStatus::failed && !result.failure) {
        result.failure = std::make_exception_ptr(DataError(receipt.file.error));
      }
    }
    if (!result.failure) result.failure = failure_among(result.files);
    return result;
  }

 private:
  static std::string receipt_path(std::span<const Node> nodes) {
    const std::vector<std::string> outputs = outputs_of(nodes);
    return state_path(outputs.empty() ? fingerprint_of(nodes) : outputs.front(), "state");
  }

  /// Nothing if the run is to be done.
  static std::optional<Receipt> earlier_outcome(std::span<const Node> nodes) {
    std::optional<Receipt> receipt = Receipt::load(receipt_path(nodes));
    if (!receipt) return std::nullopt;
    receipt->file.outputs = outputs_of(nodes);
    if (receipt->vouches_for(fingerprint_of(nodes))) {
      receipt->file.status = FileStatus::skipped;
    } else if (receipt->file.status == FileStatus::pending && !receipt->outputs_are_unchanged()) {
      receipt->file.status = FileStatus::failed;
      receipt->file.error =
          "a run stopped while writing it in place, and it may hold the result already; if not, "
          "run it alone without --resume";
    } else {
      return std::nullopt;
    }
    return receipt;
  }

  RunResult pass(const Dag& dag, const std::string& file, RunObserver& observer) const {
    Finished finished;
    FileObserver both(file, observer, finished);
    try {
      const RunOptions alone{.resume = options_.resume};
      const auto survey = plan_.is_batch() ? in_tiles_(dag, alone, budget_, file) : nullptr;
      return survey ? run_here(*survey, both) : RunResult{execute(dag.nodes, file, both)};
    } catch (...) {
      return {.stages = std::move(finished.records), .failure = std::current_exception()};
    }
  }

  /// What another process made of a run.
  Receipt collect(std::size_t run) const {
    const std::vector<Node> nodes = plan_.nodes_of(run);
    const std::string path = receipt_path(nodes);
    const std::optional<Receipt> receipt = saves_receipts_ ? Receipt::load(path) : std::nullopt;
    if (receipt && !keeps_state_) {
      discard(path);
      std::error_code not_empty;
      std::filesystem::remove(std::filesystem::path(path).parent_path(), not_empty);
    }
    return receipt.value_or(
        Receipt{"", {plan_.file_of(run), FileStatus::pending, outputs_of(nodes)}});
  }

  const Plan& plan_;
  RunOptions options_;
  Budget budget_;
  InTiles in_tiles_;
  bool keeps_state_;
  bool saves_receipts_;
  /// Those of this shard.
  std::vector<std::size_t> runs_;
  mutable std::mutex mutex_;
  /// Of the runs whose status this process knows. A full disk may have kept them from their files.
  mutable std::vector<std::optional<Receipt>> receipts_;
};

}  // namespace

std::unique_ptr<Work> batch_of(const Plan& plan, const RunOptions& options, const Budget& budget,
                               bool is_spread, InTiles in_tiles) {
  return std::make_unique<Batch>(plan, options, budget, is_spread, in_tiles);
}

}  // namespace cloudcut
