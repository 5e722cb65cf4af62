// A whole request, as the command line and the Python package make it: the run and its side files.

#pragma once

#include <cloudcut/pipeline/job.hpp>

#include <string>

namespace cloudcut {

struct Outcome {
  RunResult result;
  /// The summary as JSON.
  std::string summary;
};

/// Plans and runs the DAG, and writes the side files even if the run fails. What is refused before
/// the start is thrown; any later failure waits in `result`. Only here does the report see the
/// rows, to draw its pictures.
Outcome launch(Dag dag, const RunOptions& options, RunObserver& observer);

/// The two ends of launch(), for a caller that runs the units of a Job itself.
Plan plan_launch(Dag dag, const RunOptions& options);
Outcome conclude(const Plan& plan, const RunOptions& options, RunResult result);

}  // namespace cloudcut
