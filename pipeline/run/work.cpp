#include <cloudcut/pipeline/run/work.hpp>

#include <fmt/core.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>

namespace cloudcut {

RunResult run_here(Work& work, RunObserver& observer) {
  std::exception_ptr failure;
  try {
    work.begin();
    work.run(observer);
  } catch (...) {
    failure = std::current_exception();
  }
  return work.finish(failure);
}

void run_in_lanes(std::span<const std::size_t> units, std::size_t at_once,
                  const std::function<void(std::size_t)>& run) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> has_failed = false;
  std::exception_ptr failure;
  const auto lane = [&] {
    try {
      for (std::size_t i = 0; !has_failed && (i = next++) < units.size();) {
        // Without isolation, a thread waiting in this unit's loops could take up another lane.
        tbb::this_task_arena::isolate([&] { run(units[i]); });
      }
    } catch (...) {
      if (!has_failed.exchange(true)) failure = std::current_exception();
    }
  };
  tbb::task_group lanes;
  for (std::size_t i = 0; i < std::min(at_once, units.size()); ++i) lanes.run(lane);
  lanes.wait();
  if (failure) std::rethrow_exception(failure);
}

std::string message_of(const std::exception_ptr& failure) {
  try {
    std::rethrow_exception(failure);
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return error.what();
  }
}

std::exception_ptr failure_among(std::span<const FileRecord> files) {
  const auto is_undone = [](const FileRecord& file) {
    return file.status == FileStatus::failed || file.status == FileStatus::pending;
  };
  const auto first = std::ranges::find_if(files, is_undone);
  if (first == files.end()) return nullptr;
  const auto count = std::ranges::count_if(files, is_undone);
  return std::make_exception_ptr(DataError(fmt::format(
      "{} of {} file{} failed{} {}; --resume redoes only what is not done", count, files.size(),
      files.size() == 1 ? "" : "s", count == 1 ? ":" : ", first", first->file)));
}

}  // namespace cloudcut
