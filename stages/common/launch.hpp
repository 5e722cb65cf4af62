// A whole request, as the command line and the Python package make it: the run and its side files.

#pragma once

#include <cloudcut/pipeline/run/run.hpp>

#include <string>

namespace cloudcut {

struct Launch {
  RunOptions options{};
  /// The summary file to write, if any.
  std::string summary{};
  /// The HTML report to write, if any. Only launch() sees the rows, to draw its pictures.
  std::string report{};
};

struct Outcome {
  RunResult result;
  /// The summary as JSON.
  std::string summary;
};

/// Plans and runs the DAG, and writes the side files even if the run fails. What is refused before
/// the start is thrown; any later failure waits in `result`.
Outcome launch(Dag dag, const Launch& request, RunObserver& observer);

/// The two ends of launch(), for a caller that runs the units of a Job itself.
Plan plan_launch(Dag dag, const Launch& request);
Outcome conclude(const Plan& plan, const Launch& request, RunResult result);

}  // namespace cloudcut
