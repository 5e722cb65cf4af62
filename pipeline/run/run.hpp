// The one way to run a plan, be it a single pass, a batch or a survey in tiles.

#pragma once

#include <cloudcut/pipeline/run/executor.hpp>

#include <exception>
#include <optional>

namespace cloudcut {

/// Part `index` of `count`, from 1.
struct Shard {
  std::size_t index = 1;
  std::size_t count = 1;
};

struct RunOptions {
  /// 0: all cores.
  int threads = 0;
  /// The bytes that the process may use. 0: what the machine or its container allows.
  std::uint64_t memory = 0;
  /// Keeps what an earlier run finished from the same inputs and pipeline.
  bool resume = false;
  Shard shard{};
};

/// Such as "2G", "512MiB" or "1.5 GB", all in powers of 1024. Anything else is a ConfigError.
std::uint64_t parse_memory(std::string_view text);
/// "I/N". Anything else is a ConfigError.
Shard parse_shard(std::string_view text);

struct RunResult {
  /// In the order of runs and nodes.
  std::vector<StageRecord> stages{};
  /// Empty unless an output path holds `{name}`.
  std::vector<FileRecord> files{};
  /// 0 unless the run went in tiles.
  std::size_t tiles = 0;
  std::optional<double> tile_error_bound{};
  double seconds = 0;
  /// What stopped the run, or else a DataError that counts the failed files. Null if all is done.
  std::exception_ptr failure{};

  void throw_if_failed() const {
    if (failure) std::rethrow_exception(failure);
  }
};

/// A plan that cannot run as asked is a ConfigError. Any other failure is in the result, so that a
/// failed run has a summary too: write that, then call throw_if_failed().
RunResult run_plan(const Plan& plan, const RunOptions& options, RunObserver& observer);

}  // namespace cloudcut
