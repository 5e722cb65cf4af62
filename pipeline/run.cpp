#include <cloudcut/pipeline/run.hpp>

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <chrono>

namespace cloudcut {

RunResult run_plan(const Plan& plan, const RunOptions& options, RunObserver& observer) {
  const int threads = options.threads > 0 ? options.threads : tbb::info::default_concurrency();
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  const auto start = std::chrono::steady_clock::now();
  RunResult result;
  try {
    tbb::task_arena(threads).execute([&] {
      for (std::size_t run = 0; run < plan.run_count(); ++run) {
        const auto records = execute(plan.nodes_of(run), plan.file_of(run), observer);
        result.stages.insert(result.stages.end(), records.begin(), records.end());
        if (plan.file_of(run).empty()) continue;
        result.files.push_back({plan.file_of(run), Fate::done});
        observer.on_file(result.files.back(), records, plan.run_count());
      }
    });
  } catch (...) {
    result.failure = std::current_exception();
  }
  result.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return result;
}

}  // namespace cloudcut
