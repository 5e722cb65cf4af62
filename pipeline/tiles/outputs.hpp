#pragma once

#include <cloudcut/pipeline/run/options.hpp>
#include <cloudcut/pipeline/run/receipt.hpp>
#include <cloudcut/pipeline/tiles/scratch.hpp>

#include <map>

namespace cloudcut::tiles {

/// The receipts of a survey's outputs, which outlive its scratch files. An output goes by its node
/// and its place in Schedule::outputs.
class Outputs {
 public:
  /// `key` changes with whatever changes the results.
  Outputs(const Scratch& scratch, std::string key) : scratch_(scratch), key_(std::move(key)) {}

  /// Notes which are done already, or else forgets that any is.
  void begin(bool resume);

  std::size_t count() const;
  /// It is done, or its input cannot be read.
  bool is_settled(std::size_t node, std::size_t output) const;
  bool are_settled(const Shard& shard) const;

  /// Nothing unless it has been tried.
  std::optional<Receipt> receipt(std::size_t node, std::size_t output) const;
  void record(std::size_t node, std::size_t output, const StageRecord& stage,
              const std::string& error) const;

  /// Of the shard's inputs, if each has its own outputs.
  std::vector<FileRecord> file_records(const Shard& shard) const;

  /// The key, and the files that were left out: each output depends on those too.
  std::string fingerprint() const;

 private:
  const std::string& path(std::size_t node, std::size_t output) const {
    return scratch_.schedules[node].outputs[output];
  }
  std::string input_error(std::size_t output) const;

  const Scratch& scratch_;
  std::string key_;
  /// The fingerprint of each output that an earlier run finished.
  std::map<std::string, std::string> earlier_;
  mutable std::mutex mutex_;
  mutable std::string with_errors_;
  /// Of this process. A full disk may have kept them from their files.
  mutable std::map<std::string, Receipt> recorded_;
};

}  // namespace cloudcut::tiles
