#include <cloudcut/api/launch.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/pipeline/run/summary.hpp>
#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/pipeline/tiles/survey.hpp>
#include <cloudcut/report/recorder.hpp>

#include <algorithm>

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

bool must_join_files(const Dag& dag) {
  const auto is_for_each_file = [](const std::string& path) {
    return path.ends_with('/') || path.find("{name}") != std::string::npos;
  };
  return std::ranges::any_of(dag.nodes,
                             [](const Node& node) { return streaming_of(node).joins_files; }) &&
         std::ranges::any_of(outputs_of(dag.nodes), is_for_each_file);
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
  if (!dag.tiles && must_join_files(dag)) dag.tiles.emplace();
  Plan plan(std::move(dag), side_outputs);
  tiles::check_stages(plan);
  return plan;
}

Outcome conclude(const Plan& plan, const RunOptions& options, RunResult result) {
  report::Recorder recorder(plan.dag());
  return write_side_files(plan, options, std::move(result), recorder);
}

}  // namespace cloudcut
