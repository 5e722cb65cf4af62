// A DAG bound to files: everything that can be checked without reading a point has been.

#pragma once

#include <cloudcut/pipeline/config/dag.hpp>

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace cloudcut {

/// The DAG runs once, or once for each input file if an output path holds `{name}` or ends in a
/// slash.
class Plan {
 public:
  /// A missing input, an unwritable output, two outputs on one path, an output on an input, or
  /// whatever a stage's own check rejects is a ConfigError. `side_outputs` are the files that the
  /// caller will write, such as the summary.
  explicit Plan(Dag dag, std::span<const std::string> side_outputs = {});

  /// As written, with its globs and `{name}`.
  const Dag& dag() const { return dag_; }

  bool is_batch() const { return batch_.has_value(); }
  std::size_t run_count() const { return batch_ ? batch_->files.size() : 1; }
  /// The input that a run is for, or empty if the plan is no batch.
  std::string file_of(std::size_t run) const { return batch_ ? batch_->files[run] : ""; }
  /// The nodes of one run, in which every path is one real file.
  std::vector<Node> nodes_of(std::size_t run) const;
  Dag dag_of(std::size_t run) const { return {dag_.file, nodes_of(run), dag_.tiles}; }
  /// With all files of a batch in its source. The outputs then keep their `{name}`.
  Dag as_survey() const;

 private:
  struct Batch {
    std::size_t node;
    std::string option;
    std::vector<std::string> files;
  };

  void find_batch();
  void check_runs(std::span<const std::string> side_outputs) const;

  Dag dag_;
  /// With every path bound that is the same in all runs.
  std::vector<Node> nodes_;
  std::optional<Batch> batch_;
};

/// The paths that an option holds: none unless it is of a path's kind and has a value.
std::vector<std::string> paths_of(const Node& node, const Option& option);

/// The files that the nodes write, or read.
std::vector<std::string> outputs_of(std::span<const Node> nodes);
std::vector<std::string> inputs_of(std::span<const Node> nodes);

}  // namespace cloudcut
