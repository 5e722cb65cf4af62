#include <cloudcut/api/launch.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/pipeline/run/summary.hpp>
#include <cloudcut/pipeline/tiles/survey.hpp>
#include <cloudcut/report/recorder.hpp>

namespace cloudcut {
namespace {

/// The first failure stands, so one here does not hide what stopped the run.
void write_side_file(const std::string& path, const std::string& text, RunResult& result) {
  try {
    OutputFile file(path);
    file.append(text);
    file.commit();
  } catch (const DataError&) {
    if (!result.failure) result.failure = std::current_exception();
  }
}

Outcome write_side_files(const Plan& plan, const RunOptions& options, RunResult result,
                         report::Recorder& recorder) {
  std::string summary = summary_json(plan.dag(), result);
  if (!options.summary.empty()) write_side_file(options.summary, summary, result);
  if (!options.report.empty()) {
    write_side_file(options.report, recorder.page(result, options.threads), result);
  }
  return {std::move(result), std::move(summary)};
}

}  // namespace

Outcome launch(Dag dag, const RunOptions& options, RunObserver& observer) {
  const Plan plan = plan_launch(std::move(dag), options);
  report::Recorder recorder(plan.dag());
  Observers both(observer, recorder);
  RunResult result = run_plan(plan, options, options.report.empty() ? observer : both);
  return write_side_files(plan, options, std::move(result), recorder);
}

Plan plan_launch(Dag dag, const RunOptions& options) {
  std::vector<std::string> side_outputs = {options.summary, options.report};
  std::erase(side_outputs, "");
  Plan plan(std::move(dag), side_outputs);
  tiles::check_stages(plan);
  return plan;
}

Outcome conclude(const Plan& plan, const RunOptions& options, RunResult result) {
  report::Recorder recorder(plan.dag());
  return write_side_files(plan, options, std::move(result), recorder);
}

}  // namespace cloudcut
