// What a run did. The summary file says the same.

#pragma once

#include <cloudcut/pipeline/config/value.hpp>

#include <exception>

namespace cloudcut {

/// What one stage did in one run.
struct StageRecord {
  std::string id;
  std::string type;
  /// In a batch, the input that the run was for.
  std::string file;
  std::size_t rows = 0;
  double seconds = 0;
  Values keys{};
  std::vector<std::string> warnings{};
};

/// `skipped` was done by an earlier run. `pending` was not reached.
enum class FileStatus { done, skipped, failed, pending };

/// What became of one input that has outputs of its own.
struct FileRecord {
  std::string file;
  FileStatus status = FileStatus::pending;
  std::vector<std::string> outputs{};
  double seconds = 0;
  std::string error{};
};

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

}  // namespace cloudcut
