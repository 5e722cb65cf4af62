// The shapes of a run behind Job and run_plan: one pass, a batch of passes, and a survey in tiles.

#pragma once

#include <cloudcut/pipeline/run/memory.hpp>
#include <cloudcut/pipeline/run/observer.hpp>
#include <cloudcut/pipeline/run/options.hpp>

#include <chrono>
#include <functional>
#include <memory>

namespace cloudcut {

/// job.hpp says what the members mean.
class Work {
 public:
  virtual ~Work() = default;

  virtual void begin() = 0;
  virtual std::size_t phase_count() const = 0;
  virtual std::string phase_name(std::size_t phase) const = 0;
  virtual std::vector<std::size_t> pending_units(std::size_t phase) const = 0;
  virtual std::size_t units_at_once(std::size_t phase) const = 0;
  virtual void run_unit(std::size_t phase, std::size_t unit, RunObserver& observer) const = 0;
  /// Runs all phases in this process.
  virtual void run(RunObserver& observer) = 0;
  virtual RunResult finish(std::exception_ptr failure) = 0;
};

/// From begin() to finish(), in this process.
RunResult run_here(Work& work, RunObserver& observer);

/// Calls run(unit) for each unit in order, up to `at_once` side by side. Threads with no unit of
/// their own help with the loops of the others. After an error no unit starts.
void run_in_lanes(std::span<const std::size_t> units, std::size_t at_once,
                  const std::function<void(std::size_t)>& run);

inline bool owns(const Shard& shard, std::size_t unit) {
  return unit % shard.count == shard.index - 1;
}

/// What an exception says.
std::string message_of(const std::exception_ptr& failure);

/// Null unless some of the files are neither done nor skipped.
std::exception_ptr failure_among(std::span<const FileRecord> files);

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// The work that takes a file's pass through tiles, or null if it can run in memory.
using InTiles = std::unique_ptr<Work> (*)(const Dag& pass, const RunOptions& options,
                                          const Budget& budget, const std::string& file);

/// One phase, with a unit for each run of the plan, which must outlive it. A plan that is no batch
/// is a batch of one whose failure is that of the whole.
std::unique_ptr<Work> batch_of(const Plan& plan, const RunOptions& options, const Budget& budget,
                               bool is_spread, InTiles in_tiles);

/// One pass in memory. Runs the nodes of one run of a plan, which is for `file` in a batch.
/// Independent branches run side by side, and a frame is freed after its last reader. The first
/// error cancels the other stages, and is thrown once they have stopped. The records are in the
/// order of the nodes.
std::vector<StageRecord> execute(std::vector<Node> nodes, std::string file, RunObserver& observer);

}  // namespace cloudcut
