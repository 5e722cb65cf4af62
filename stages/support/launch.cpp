#include <cloudcut/io/output_file.hpp>
#include <cloudcut/pipeline/summary.hpp>
#include <cloudcut/stages/support/launch.hpp>

namespace cloudcut {

Outcome launch(Dag dag, const Launch& request, RunObserver& observer) {
  const Plan plan = plan_launch(std::move(dag), request);
  return conclude(plan, request, run_plan(plan, request.options, observer));
}

Plan plan_launch(Dag dag, const Launch& request) {
  std::vector<std::string> side_outputs;
  if (!request.summary.empty()) side_outputs.push_back(request.summary);
  return Plan(std::move(dag), side_outputs);
}

Outcome conclude(const Plan& plan, const Launch& request, RunResult result) {
  Outcome outcome{std::move(result), {}};
  outcome.summary = summary_json(plan.dag(), outcome.result);
  if (request.summary.empty()) return outcome;
  try {
    OutputFile file(request.summary);
    file.append(outcome.summary);
    file.commit();
  } catch (const DataError&) {
    if (!outcome.result.failure) outcome.result.failure = std::current_exception();
  }
  return outcome;
}

}  // namespace cloudcut
