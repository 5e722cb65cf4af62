#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/run/work.hpp>
#include <cloudcut/report/recorder.hpp>
#include <cloudcut/report/sections.hpp>

#include <algorithm>
#include <deque>
#include <mutex>

namespace cloudcut::report {
namespace {

/// Shared among the stages that are pictured.
constexpr std::size_t kSampledRows = 1'000'000;
constexpr std::size_t kMostPictured = 8;
constexpr std::size_t kMostMessages = 12;
constexpr std::size_t kMostTrials = 64;

void add_message(StageLog& stage, Message message) {
  if (std::ranges::count(stage.messages, message) > 0) return;
  // Notes must not crowd out the warnings.
  if (stage.messages.size() < (message.is_warning ? kMostMessages : kMostMessages / 2)) {
    stage.messages.push_back(std::move(message));
  } else {
    ++stage.messages_left_out;
  }
}

void add_record(StageLog& stage, const StageRecord& record, bool is_shown) {
  ++stage.finished;
  stage.seconds += record.seconds;
  stage.rows += record.rows;
  if (!is_shown) return;
  stage.keys = record.keys;
  stage.file = record.file;
}

/// Such a stage passes its input on as it is.
bool is_writer(const Node& node) {
  return !node.inputs.empty() && std::ranges::any_of(node.stage->options, [](const Option& option) {
    return option.kind == Kind::output_path && option.required;
  });
}

}  // namespace

void Curve::add(const Iterate& iterate) {
  constexpr std::size_t kMostPoints = 400;
  if (seen_ == 0) solver_ = std::this_thread::get_id();
  const bool is_same_thread = solver_ == std::this_thread::get_id();
  has_ended_ |= is_same_thread && seen_ > 0 && iterate.iteration <= points_.back().iteration;
  if (has_ended_ || !is_same_thread) {
    is_one_of_several_ = true;
    return;
  }
  // The latest iterate always stands last, but stays only if it falls on the stride.
  if (seen_ > 0 && (seen_ - 1) % stride_ != 0) points_.pop_back();
  if (points_.size() == kMostPoints) {
    for (std::size_t i = 0; i < kMostPoints / 2; ++i) points_[i] = points_[2 * i];
    points_.resize(kMostPoints / 2);
    stride_ *= 2;
  }
  points_.push_back(iterate);
  ++seen_;
}

struct Recorder::State {
  /// The state of listening to one stage.
  struct Watch {
    std::mutex mutex;
    bool is_pictured = false;
    /// A batch has a node for each file. Only the first to start is shown, unless it fails.
    const Node* shown = nullptr;
    bool is_settled = false;
  };

  RunLog run_log;
  std::deque<Watch> watches{};
  std::map<std::string, std::size_t> positions{};
  std::size_t pictured = 0;

  /// Calls visit(stage, watch) under the stage's lock.
  template <class Visit>
  void with(const Node& node, const Visit& visit) {
    const auto found = positions.find(node.id);
    if (found == positions.end()) return;
    const std::lock_guard lock(watches[found->second].mutex);
    visit(run_log.stages[found->second], watches[found->second]);
  }
};

Recorder::Recorder(const Dag& dag)
    : state_(new State{{dag, std::vector<StageLog>(dag.nodes.size())}}) {
  for (const Node& node : dag.nodes) {
    state_->positions.emplace(node.id, state_->watches.size());
    const bool is_pictured = node.stage->section != nullptr && state_->pictured < kMostPictured;
    state_->watches.emplace_back().is_pictured = is_pictured;
    state_->pictured += is_pictured ? 1 : 0;
  }
  if (state_->pictured > 0 || dag.nodes.empty()) return;
  // With nothing solved, the data is shown as it was last made. A writer makes none.
  std::size_t last = dag.nodes.size() - 1;
  while (is_writer(dag.nodes[last])) last = dag.nodes[last].inputs.at(0);
  state_->watches[last].is_pictured = true;
  state_->pictured = 1;
}

Recorder::~Recorder() = default;

void Recorder::on_start(const Node& node) {
  state_->with(node, [&](StageLog& stage, State::Watch& watch) {
    if (watch.shown != nullptr || watch.is_settled) return;
    watch.shown = &node;
    stage.curve = {};
    stage.trials.clear();
    stage.comparison.reset();
  });
}

void Recorder::on_note(const Node& node, std::string_view message) {
  state_->with(node, [&](StageLog& stage, const State::Watch& watch) {
    if (watch.shown == &node || stage.finished == 0)
      add_message(stage, {false, std::string(message)});
  });
}

void Recorder::on_warning(const Node& node, std::string_view message) {
  state_->with(node, [&](StageLog& stage, const State::Watch& /*watch*/) {
    add_message(stage, {true, std::string(message)});
  });
}

void Recorder::on_iterate(const Node& node, const Iterate& iterate) {
  state_->with(node, [&](StageLog& stage, const State::Watch& watch) {
    if (watch.shown == &node && watch.is_pictured) stage.curve.add(iterate);
  });
}

void Recorder::on_trial(const Node& node, const Trial& trial) {
  state_->with(node, [&](StageLog& stage, const State::Watch& watch) {
    if (watch.shown != &node || !watch.is_pictured || stage.trials.size() == kMostTrials) return;
    stage.trials.emplace_back(trial.strength, trial.score);
    stage.measure = trial.measure;
  });
}

bool Recorder::wants_rows(const Node& node) const {
  bool wants = false;
  state_->with(node, [&](const StageLog& /*stage*/, const State::Watch& watch) {
    wants = watch.is_pictured && watch.shown == &node;
  });
  return wants;
}

// Nothing under the lock runs in parallel, so a waiting thread cannot come back to it.
void Recorder::on_rows(const Node& node, const Frame& before, const Frame& after) {
  if (!wants_rows(node) || after.rows() == 0) return;
  state_->with(node, [&](StageLog& stage, const State::Watch& /*watch*/) {
    if (!stage.comparison) {
      stage.comparison =
          Comparison::of(state_->run_log.dag, node, before, after, kSampledRows / state_->pictured);
    }
    if (stage.comparison) stage.comparison->add(before, after);
  });
}

void Recorder::on_finish(const Node& node, const StageRecord& record, const Frame& /*frame*/) {
  state_->with(node, [&](StageLog& stage, State::Watch& watch) {
    add_record(stage, record, watch.shown == &node || stage.finished == 0);
    if (watch.shown != &node) return;
    watch.shown = nullptr;
    watch.is_settled = true;
  });
}

void Recorder::on_abort(const Node& node) {
  state_->with(node, [&](StageLog& stage, State::Watch& watch) {
    stage.was_stopped = true;
    if (watch.shown == &node) watch.shown = nullptr;
  });
}

std::string Recorder::page(const RunResult& result, int threads) {
  RunLog& run_log = state_->run_log;
  std::vector<bool> was_heard;
  was_heard.reserve(run_log.stages.size());
  for (const StageLog& stage : run_log.stages) was_heard.push_back(stage.finished > 0);
  for (const StageRecord& record : result.stages) {
    const auto found = state_->positions.find(record.id);
    if (found == state_->positions.end() || was_heard[found->second]) continue;
    StageLog& stage = run_log.stages[found->second];
    add_record(stage, record, stage.finished == 0);
    for (const std::string& warning : record.warnings) add_message(stage, {true, warning});
  }
  run_log.result = &result;
  run_log.error = result.failure ? message_of(result.failure) : "";
  std::string html;
  with_threads(threads, [&] { html = page_html(run_log); });
  return html;
}

}  // namespace cloudcut::report
