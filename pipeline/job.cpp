#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/job.hpp>
#include <cloudcut/pipeline/run/work.hpp>
#include <cloudcut/pipeline/tiles/survey.hpp>

namespace cloudcut {
namespace {

/// Decides whether the plan goes in tiles. `is_spread` says that other processes will run units.
std::unique_ptr<Work> work_for(const Plan& plan, const RunOptions& options, bool is_spread) {
  const Budget budget(options.memory);
  if (plan.dag().tiles) return tiles::survey_of(plan, options, budget);
  if (!plan.is_batch()) {
    if (auto survey = tiles::survey_if_needed(plan.dag_of(0), options, budget, "")) return survey;
  }
  return batch_of(plan, options, budget, is_spread, tiles::survey_if_needed);
}

}  // namespace

RunResult run_plan(const Plan& plan, const RunOptions& options, RunObserver& observer) {
  const Stopwatch stopwatch;
  RunResult result;
  try {
    with_threads(options.threads,
                 [&] { result = run_here(*work_for(plan, options, false), observer); });
  } catch (const DataError&) {
    result.failure = std::current_exception();
  }
  result.seconds = stopwatch.seconds();
  return result;
}

struct Job::State {
  Plan plan;
  std::unique_ptr<Work> work{};
  Stopwatch stopwatch{};
};

Job::Job(Plan plan, RunOptions options)
    : options_(std::move(options)), state_(new State{std::move(plan)}) {
  options_.memory = Budget(options_.memory).memory;
  state_->work = work_for(state_->plan, options_, true);
}

Job::~Job() = default;

void Job::begin() { state_->work->begin(); }

std::size_t Job::phase_count() const { return state_->work->phase_count(); }

std::string Job::phase_name(std::size_t phase) const { return state_->work->phase_name(phase); }

std::vector<std::size_t> Job::pending_units(std::size_t phase) const {
  return state_->work->pending_units(phase);
}

std::size_t Job::units_at_once(std::size_t phase) const {
  return state_->work->units_at_once(phase);
}

void Job::run_unit(std::size_t phase, std::size_t unit, RunObserver& observer) const {
  with_threads(options_.threads, [&] { state_->work->run_unit(phase, unit, observer); });
}

RunResult Job::finish(std::exception_ptr failure) {
  RunResult result = state_->work->finish(std::move(failure));
  result.seconds = state_->stopwatch.seconds();
  return result;
}

}  // namespace cloudcut
