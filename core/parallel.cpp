#include <cloudcut/core/parallel.hpp>

#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <exception>
#include <mutex>

namespace cloudcut::detail {

void run_tasks(std::size_t count, const void* task, void (*call)(const void*, std::size_t)) {
  if (count == 0) return;
  if (count == 1) return call(task, 0);

  std::atomic<std::size_t> first_failed = count;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto run = [&](std::size_t i) {
    if (i > first_failed.load(std::memory_order_relaxed)) return;
    try {
      call(task, i);
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (i < first_failed) {
        first_failed = i;
        failure = std::current_exception();
      }
    }
  };
  // Were an enclosing group cancelled, a bound context would return here with tasks skipped.
  tbb::task_group_context context(tbb::task_group_context::isolated);
  tbb::parallel_for(std::size_t{0}, count, run, context);
  if (failure) std::rethrow_exception(failure);
}

void run_blocks(std::size_t count, std::size_t block, const void* body,
                void (*call)(const void*, std::size_t, std::size_t)) {
  parallel_tasks(block_count(count, block),
                 [&](std::size_t b) { call(body, b * block, std::min(count, (b + 1) * block)); });
}

void run_on_threads(int threads, const void* work, void (*call)(const void*)) {
  // TBB complains on standard error of an arena with more threads than the process may use.
  const auto most = static_cast<int>(
      tbb::global_control::active_value(tbb::global_control::max_allowed_parallelism));
  tbb::task_arena(threads > 0 ? std::min(threads, most) : most).execute([&] { call(work); });
}

}  // namespace cloudcut::detail
