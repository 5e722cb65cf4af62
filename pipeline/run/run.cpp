#include <cloudcut/pipeline/job.hpp>
#include <cloudcut/pipeline/run/work.hpp>

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

namespace cloudcut {
namespace {

int thread_count(const RunOptions& options) {
  return options.threads > 0 ? options.threads : tbb::info::default_concurrency();
}

}  // namespace

RunResult run_plan(const Plan& plan, const RunOptions& options, RunObserver& observer) {
  const Stopwatch stopwatch;
  const int threads = thread_count(options);
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  RunResult result;
  try {
    tbb::task_arena(threads).execute(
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

Job::Job(Plan plan, RunOptions options) : options_(options), state_(new State{std::move(plan)}) {
  options_.memory = Budget(options.memory).memory;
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
  tbb::task_arena(thread_count(options_)).execute([&] {
    state_->work->run_unit(phase, unit, observer);
  });
}

RunResult Job::finish(std::exception_ptr failure) {
  RunResult result = state_->work->finish(std::move(failure));
  result.seconds = state_->stopwatch.seconds();
  return result;
}

}  // namespace cloudcut
