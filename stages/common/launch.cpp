#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/pipeline/run/summary.hpp>
#include <cloudcut/report/recorder.hpp>
#include <cloudcut/stages/common/launch.hpp>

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

Outcome write_side_files(const Plan& plan, const Launch& request, RunResult result,
                         report::Recorder& recorder) {
  std::string summary = summary_json(plan.dag(), result);
  if (!request.summary.empty()) write_side_file(request.summary, summary, result);
  if (!request.report.empty()) {
    write_side_file(request.report, recorder.page(result, request.options.threads), result);
  }
  return {std::move(result), std::move(summary)};
}

}  // namespace

Outcome launch(Dag dag, const Launch& request, RunObserver& observer) {
  const Plan plan = plan_launch(std::move(dag), request);
  report::Recorder recorder(plan.dag());
  Observers both(observer, recorder);
  RunResult result = run_plan(plan, request.options, request.report.empty() ? observer : both);
  return write_side_files(plan, request, std::move(result), recorder);
}

Plan plan_launch(Dag dag, const Launch& request) {
  std::vector<std::string> side_outputs = {request.summary, request.report};
  std::erase(side_outputs, "");
  return Plan(std::move(dag), side_outputs);
}

Outcome conclude(const Plan& plan, const Launch& request, RunResult result) {
  report::Recorder recorder(plan.dag());
  return write_side_files(plan, request, std::move(result), recorder);
}

}  // namespace cloudcut
