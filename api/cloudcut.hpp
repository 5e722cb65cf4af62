// cloudcut for C++ programs: #include <cloudcut/cloudcut.hpp>, and link cloudcut::cloudcut.
//
// What is asked for wrongly is a ConfigError, and what the data or the machine stops a DataError.
// Nothing is printed: notes and warnings go to the Monitor.

#pragma once

#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/pipeline/run/options.hpp>
#include <cloudcut/pipeline/run/result.hpp>

namespace cloudcut {

/// Options or vars by their names in pipeline files, as in {{"strength", 0.3}, {"column", "z"}}.
/// A list is a vector, or one text with commas. A null value leaves the default.
using Keywords = std::vector<Values::Entry>;

/// As the stage `read`: a file of any format, or a folder or glob as one cloud.
Frame read(const std::string& path, const Keywords& options = {}, const Monitor& monitor = {});

/// As the stage `write`. The file appears whole or not at all.
void write(const std::string& path, const Frame& frame, const Keywords& options = {},
           const Monitor& monitor = {});

struct StageResult {
  Frame frame;
  /// The stage's keys, as in the summary file.
  Values summary;
};

/// Runs any one of cloudcut's stages, such as "knn", "smooth" or "cluster", in memory.
StageResult run_stage(std::string_view type, std::vector<Frame> inputs,
                      const Keywords& options = {}, const Monitor& monitor = {});

/// As `cloudcut run`. `vars` are what `--set` takes. The pipeline may use the caller's `stages`
/// too, and one of those hides any of ours of the same type. A failure is thrown once the summary
/// and the report are written.
RunResult run_pipeline(const std::string& path, const Keywords& vars = {},
                       const RunOptions& options = {}, const std::vector<Stage>& stages = {},
                       const Monitor& monitor = {});

}  // namespace cloudcut
