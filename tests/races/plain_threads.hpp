// What cloudcut uses of TBB, on std::thread. ThreadSanitizer cannot see the synchronization inside
// the real library and would report every task; here it sees starts and joins, and nothing else
// orders two tasks.

#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace tbb {

inline constexpr int kThreads = 4;

struct task_group_context {
  enum Kind { isolated };
  explicit task_group_context(Kind /*kind*/) {}
};

class task_group {
 public:
  task_group() = default;
  explicit task_group(task_group_context& /*context*/) {}

  template <class Task>
  void run(Task task) {
    if (running_.load(std::memory_order_relaxed) >= 2 * kThreads) return attempt(task);
    running_.fetch_add(1, std::memory_order_relaxed);
    const std::lock_guard lock(mutex_);
    threads_.emplace_back([this, task] {
      attempt(task);
      running_.fetch_sub(1, std::memory_order_relaxed);
    });
  }

  void wait() {
    for (std::unique_lock lock(mutex_); !threads_.empty(); lock.lock()) {
      std::vector<std::thread> started = std::exchange(threads_, {});
      lock.unlock();
      for (std::thread& thread : started) thread.join();
    }
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  template <class Task>
  void run_and_wait(const Task& task) {
    attempt(task);
    wait();
  }

 private:
  template <class Task>
  void attempt(const Task& task) {
    try {
      task();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  static inline std::atomic<int> running_ = 0;
  std::mutex mutex_;
  std::vector<std::thread> threads_;
  std::exception_ptr failure_;
};

/// Neighbouring indices go to different threads.
template <class Body>
void parallel_for(std::size_t begin, std::size_t end, const Body& body,
                  task_group_context& /*context*/) {
  task_group group;
  for (std::size_t first = begin; first < end && first < begin + kThreads; ++first) {
    group.run([&, first] {
      for (std::size_t i = first; i < end; i += kThreads) body(i);
    });
  }
  group.wait();
}

struct task_arena {
  explicit task_arena(int /*threads*/) {}
  template <class Work>
  auto execute(const Work& work) {
    return work();
  }
};

struct global_control {
  enum Parameter { max_allowed_parallelism };
  global_control(Parameter /*parameter*/, std::size_t /*value*/) {}
  static std::size_t active_value(Parameter /*parameter*/) { return kThreads; }
};

namespace this_task_arena {
inline int max_concurrency() { return kThreads; }
template <class Work>
auto isolate(const Work& work) {
  return work();
}
}  // namespace this_task_arena

namespace info {
inline int default_concurrency() { return kThreads; }
}  // namespace info

}  // namespace tbb
