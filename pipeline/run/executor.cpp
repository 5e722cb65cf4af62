#include <cloudcut/pipeline/run/work.hpp>

#include <fmt/core.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <exception>
#include <mutex>

namespace cloudcut {
namespace {

/// Passes on what one stage says, and keeps its warnings for the summary.
class NodeObserver final : public Observer {
 public:
  NodeObserver(const Node& node, RunObserver& observer, const std::atomic<bool>& has_failed)
      : node_(node), observer_(observer), has_failed_(has_failed) {}

  void on_begin(std::string_view step, std::uint64_t total) override {
    observer_.on_step(node_, step, total);
  }
  void on_advance(std::uint64_t units) override { observer_.on_advance(node_, units); }
  void on_note(std::string_view message) override { observer_.on_note(node_, message); }
  void on_warning(std::string_view message) override {
    observer_.on_warning(node_, message);
    const std::lock_guard lock(mutex_);
    warnings_.emplace_back(message);
  }
  void on_iterate(const Iterate& iterate) override { observer_.on_iterate(node_, iterate); }
  void on_trial(const Trial& trial) override { observer_.on_trial(node_, trial); }
  bool wants_curves() const override { return observer_.wants_curves(); }
  bool cancelled() const override { return has_failed_ || observer_.cancelled(); }

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  const Node& node_;
  RunObserver& observer_;
  const std::atomic<bool>& has_failed_;
  std::mutex mutex_;
  std::vector<std::string> warnings_;
};

/// Says which stage of a pipeline file an error arose in.
template <class E>
E in_stage(const E& error, const Node& node) {
  if (node.location.file.empty() || error.location().file == node.location.file) return error;
  if (error.location().file.empty()) {
    return E(node.location, fmt::format("stage '{}': {}", node.id, error.what()));
  }
  return E(error.location(), fmt::format("{} (stage '{}')", error.cause(), node.id));
}

/// One pass through the DAG. A finished stage hands a copy of its frame to each of its readers, so
/// the columns live exactly as long as someone still needs them.
class Run {
 public:
  Run(std::vector<Node> nodes, std::string file, RunObserver& observer)
      : nodes_(std::move(nodes)),
        file_(std::move(file)),
        observer_(observer),
        states_(nodes_.size()),
        records_(nodes_.size()) {
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const std::vector<std::size_t>& inputs = nodes_[i].inputs;
      states_[i].inputs.resize(inputs.size());
      states_[i].missing = inputs.size();
      for (std::size_t slot = 0; slot < inputs.size(); ++slot) {
        states_[inputs[slot]].readers.push_back({i, slot});
      }
    }
  }

  std::vector<StageRecord> finish() {
    // A thread takes its newest task first, so spawning backwards follows the order of the file.
    for (std::size_t i = nodes_.size(); i-- > 0;) {
      if (nodes_[i].inputs.empty()) spawn(i);
    }
    group_.wait();
    if (failure_) std::rethrow_exception(failure_);
    return std::move(records_);
  }

 private:
  struct Reader {
    std::size_t node;
    std::size_t slot;
  };
  struct State {
    std::vector<Frame> inputs;
    std::atomic<std::size_t> missing;
    std::vector<Reader> readers;
  };

  void spawn(std::size_t i) {
    group_.run([this, i] {
      try {
        hand_on(i, run_node(i));
      } catch (...) {
        observer_.on_abort(nodes_[i]);
        if (!has_failed_.exchange(true)) failure_ = std::current_exception();
      }
    });
  }

  void hand_on(std::size_t i, Frame frame) {
    const std::vector<Reader>& readers = states_[i].readers;
    for (const Reader& reader : readers) states_[reader.node].inputs[reader.slot] = frame;
    frame = Frame();
    for (auto reader = readers.rbegin(); reader != readers.rend(); ++reader) {
      if (--states_[reader->node].missing == 0) spawn(reader->node);
    }
  }

  Frame run_node(std::size_t i) {
    const Node& node = nodes_[i];
    NodeObserver observer(node, observer_, has_failed_);
    StageContext context{node.settings, std::move(states_[i].inputs), Monitor(observer)};
    context.monitor.check();
    observer_.on_start(node);
    const bool shows_rows = observer_.wants_rows(node);
    const Frame before = shows_rows && !context.inputs.empty() ? context.input() : Frame();
    const Stopwatch stopwatch;
    Frame frame;
    try {
      // Without isolation, a thread waiting in this stage's loops could take up a whole other
      // stage.
      tbb::this_task_arena::isolate([&] { frame = run_checked(*node.stage, context); });
    } catch (const DataError& error) {
      throw in_stage(error, node);
    } catch (const ConfigError& error) {
      throw in_stage(error, node);
    } catch (const std::bad_alloc&) {
      throw DataError(
          fmt::format("out of memory in stage '{}'; split or thin the data, or run "
                      "where there is more",
                      node.id));
    }
    records_[i] = {node.id,
                   node.stage->type,
                   file_,
                   frame.rows(),
                   stopwatch.seconds(),
                   std::move(context.summary),
                   observer.warnings()};
    if (shows_rows) observer_.on_rows(node, before, frame);
    observer_.on_finish(node, records_[i], frame);
    return frame;
  }

  std::vector<Node> nodes_;
  std::string file_;
  RunObserver& observer_;
  std::vector<State> states_;
  std::vector<StageRecord> records_;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
  tbb::task_group group_;
};

}  // namespace

std::vector<StageRecord> execute(std::vector<Node> nodes, std::string file, RunObserver& observer) {
  return Run(std::move(nodes), std::move(file), observer).finish();
}

}  // namespace cloudcut
