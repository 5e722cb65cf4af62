#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/common/table_columns.hpp>
#include <cloudcut/stages/smooth/learning.hpp>

#include <fmt/core.h>

#include <numeric>

namespace cloudcut::smooth_stage {

void Learning::plan(const Frame& frame, const Settings& settings, const Monitor& monitor) {
  std::vector<std::string> answers = settings.texts("column");
  for (const char* option : {"output", "truth", "row_weights"}) {
    answers.push_back(settings.text(option));
  }
  for (const std::string& name : settings.texts("probabilities")) answers.push_back(name);
  recipe = recipe_for(
      frame,
      {is_taken_for_cloud(frame, settings, answers, monitor) ? &frame : nullptr, {}, answers},
      monitor);
  monitor.note(features_text(recipe));
}

classify::Examples Learning::examples_in(const Description& description, const ClassScores& scores,
                                         Rows own) const {
  Buffer<std::int32_t> labels(description.rows(), -1);
  for (std::size_t row = own.begin; row < own.end; ++row) {
    if (description.is_described(row)) labels[row] = scores.best()[row];
  }
  const std::vector<double> rates =
      classify::sampling_rates(rows_of_class, classify::kMendingExamples);
  return classify::Examples::of(description, classify::sample_labelled(description, labels, rates),
                                labels);
}

void Learning::learn(classify::Examples examples, Values& summary, const Monitor& monitor) {
  mender = classify::learn_to_mend(std::move(examples), rows_of_class, monitor);
  summary.set("suspect_share", mender.wrong);
  monitor.note(fmt::format("about {:.2f}% of the labels contradict what their class looks like",
                           100 * mender.wrong));
  std::vector<std::string> unexplained;
  const double all = std::reduce(rows_of_class.begin(), rows_of_class.end());
  for (std::size_t k = 0; k < names.size(); ++k) {
    const double missed = mender.miss_rates[k] * (all - rows_of_class[k]);
    if (2 * missed > rows_of_class[k]) unexplained.push_back(names[k]);
  }
  if (unexplained.empty()) return;
  monitor.note(fmt::format("nothing tells {} from the others, so only stray rows leave",
                           classes_text(unexplained)));
}

Evidence learnt_evidence(StageContext& context, const ClassScores& scores, const Tutor* tutor) {
  const Frame& frame = context.input();
  const Monitor& monitor = context.monitor;
  Learning own;
  if (tutor == nullptr) own.plan(frame, context.settings, monitor);
  const Learning& learning = tutor != nullptr ? tutor->learning : own;
  const Description description(frame, learning.recipe, tutor != nullptr ? tutor->ground : Frame(),
                                monitor);
  if (tutor == nullptr) {
    own.names = scores.names();
    own.rows_of_class = rows_of_each_class(scores, {0, frame.rows()});
    own.learn(own.examples_in(description, scores, {0, frame.rows()}), context.summary, monitor);
  }
  return {classify::mended_evidence(learning.mender, description, scores.shares(), monitor),
          description.terraces().applied_to(*frame.graph())};
}

std::vector<double> rows_of_each_class(const ClassScores& scores, Rows own) {
  std::vector<double> rows(scores.classes());
  for (const std::int32_t label : scores.best().subspan(own.begin, own.size())) {
    if (label >= 0) ++rows[label];
  }
  return rows;
}

}  // namespace cloudcut::smooth_stage
