#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/smooth/potts.hpp>
#include <cloudcut/solvers/problems/smooth/strength.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/smooth/free_part.hpp>
#include <cloudcut/stages/smooth/labels.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace cloudcut::smooth_stage {
namespace {

ClassScores read_scores(StageContext& context) {
  ClassScores scores = scores_in(context.input(), context.settings);
  if (scores.form() != ClassScores::Form::labels && !context.settings.has("classes")) {
    context.monitor.note(fmt::format(
        "numbered the classes 0 to {}; `classes` gives them your codes", scores.classes() - 1));
  }
  if (const auto unobserved = std::ranges::count(scores.best(), -1); unobserved > 0) {
    const bool is_all = std::cmp_equal(unobserved, scores.best().size());
    context.monitor.warn(fmt::format(
        "{} of {} rows have no label, or scores that are NaN or all zero; {}", unobserved,
        scores.best().size(), is_all ? "nothing changes" : "they follow their neighbours"));
  } else if (scores.classes() == 1 && !scores.best().empty()) {
    context.monitor.warn(
        fmt::format("all rows are of class {}, so nothing changes", scores.name_of(0)));
  }
  return scores;
}

/// Also rejects a number of names that does not suit the scores.
std::size_t values_per_probability_column(const Settings& settings, const ClassScores& scores) {
  const std::size_t names = settings.texts("probabilities").size();
  if (names > 1 && names != scores.classes()) {
    throw DataError(
        fmt::format("`probabilities` names {} columns; name one, or one for each of "
                    "the {} classes",
                    names, scores.classes()));
  }
  return names > 1 || scores.form() == ClassScores::Form::probability ? 1 : scores.classes();
}

double automatic_strength(StageContext& context, const ClassScores& scores, const FreePart& part,
                          decltype(&smooth::solve) solve) {
  const Frame& frame = context.input();
  const std::string name = context.settings.text("truth");
  if (frame.find(name) == nullptr) {
    throw DataError({frame.metadata().path},
                    fmt::format("`strength: auto` needs the true class of some rows, and there is "
                                "no column '{}'; name one with `truth`, or give a strength",
                                name));
  }
  const Buffer<std::int32_t> truth = part.restrict(scores.classes_in(frame, name));
  const auto known = std::ranges::count_if(truth, [](std::int32_t label) { return label >= 0; });
  if (known == 0) {
    throw DataError(place_of(frame, name),
                    "no row holds one of the classes, so `strength: auto` has nothing to go by");
  }
  const smooth::StrengthChoice choice =
      smooth::choose_strength(part.graph(), part.problem(0), truth, context.monitor, solve);
  context.monitor.note(fmt::format(
      "chose strength {:.3g}, which takes the accuracy on {} rows from {:.1f}% to {:.1f}%",
      choice.strength, known, 100 * choice.accuracy_before, 100 * choice.accuracy));
  return choice.strength;
}

void count_classes(const ClassScores& scores, std::span<const std::int32_t> labels, Rows counted,
                   ClassCounts& counts) {
  const std::vector<double> rows = rows_of_each_class(scores, counted);
  std::vector<double> lost(scores.classes());
  for (std::size_t row = counted.begin; row < counted.end; ++row) {
    const std::int32_t before = scores.best()[row];
    if (before >= 0 && labels[row] != before) ++lost[before];
  }
  for (std::int32_t k = 0; k < std::ssize(rows); ++k)
    counts.add(scores.name_of(k), rows[k], lost[k]);
}

void report_changes(StageContext& context, const ClassScores& scores,
                    std::span<const std::int32_t> labels, Rows counted) {
  std::map<std::pair<std::int32_t, std::int32_t>, std::size_t> counts;
  std::size_t changed = 0;
  for (std::size_t row = counted.begin; row < counted.end; ++row) {
    if (labels[row] == scores.best()[row]) continue;
    ++counts[{scores.best()[row], labels[row]}];
    ++changed;
  }
  NamedNumbers changes;
  for (const auto& [pair, count] : counts) {
    changes.emplace_back(scores.name_of(pair.first) + "->" + scores.name_of(pair.second), count);
  }
  std::ranges::stable_sort(changes, std::greater(), &NamedNumbers::value_type::second);
  context.summary.set("changed", changed);
  context.summary.set("changes", std::move(changes));
}

void write_labels(StageContext& context, const ClassScores& scores, const FreePart& part,
                  const Where& where, Buffer<std::int32_t> labels, Rows counted,
                  ClassCounts& counts) {
  Frame& frame = context.input();
  Mask written(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    if (!where.selects(row)) labels[row] = scores.best()[row];
    written[row] = where.selects(row) && labels[row] >= 0 && !part.is_untouchable(row) ? 1 : 0;
  });
  report_changes(context, scores, labels, counted);
  count_classes(scores, labels, counted, counts);
  const std::string name = context.settings.text("output");
  const Column result = scores.to_column(std::move(labels));
  if (frame.find(name) == nullptr || std::ranges::count(written, 0) == 0) {
    return frame.assign(name, result);
  }
  Where(std::move(written)).assign(frame, name, result);
}

/// Each column takes `width` classes, and the last takes the last.
void write_probabilities(StageContext& context, const ClassScores& scores, const Where& where,
                         std::span<const double> values, std::size_t width) {
  Frame& frame = context.input();
  const std::vector<std::string> names = context.settings.texts("probabilities");
  std::size_t first = scores.classes() - names.size() * width;
  for (const std::string& name : names) {
    Buffer<double> part(frame.rows() * width);
    parallel_for(frame.rows(), [&](std::size_t row) {
      const bool stays = !where.selects(row);
      const double* from = &(stays ? scores.shares() : values)[row * scores.classes() + first];
      std::copy_n(from, width, &part[row * width]);
      if (stays && scores.best()[row] < 0) std::fill_n(&part[row * width], width, std::nan(""));
    });
    const Column result(std::move(part), width);
    where.assign(frame, name, result, result);
    first += width;
  }
}

Frame smooth_participants(StageContext& context, Rows counted, ClassCounts& counts,
                          const Tutor* tutor) {
  const Settings& settings = context.settings;
  const Where where(context, counted);
  const ClassScores scores = read_scores(context);
  const std::size_t width = values_per_probability_column(settings, scores);
  std::optional<Evidence> evidence;
  const bool has_labels = std::ranges::any_of(scores.best(), [](auto label) { return label >= 0; });
  if (settings.flag("learn") && scores.classes() > 1 && has_labels) {
    evidence = learnt_evidence(context, scores, tutor);
  }
  const FreePart part(context.input(), scores, settings, evidence ? &*evidence : nullptr);
  const auto solve = evidence ? smooth::solve_potts : smooth::solve;

  const std::optional<double> given = settings.optional_number("strength");
  const double strength = given ? *given : automatic_strength(context, scores, part, solve);
  const auto solver = settings.choice<smooth::Solver>("solver");
  const smooth::Result solution =
      solve(part.graph(), part.problem(strength),
            {.solver = solver,
             .tolerance = settings.number("tolerance"),
             .max_iterations = static_cast<std::size_t>(settings.integer("max_iterations")),
             .balance = settings.flag("balance"),
             .monitor = context.monitor});
  report_solver(context, solver == smooth::Solver::automatic ? "pdhg" : settings.text("solver"),
                strength, solution.certificate);

  write_labels(context, scores, part, where, part.labels(solution.values), counted, counts);
  if (settings.has("probabilities")) {
    write_probabilities(context, scores, where, part.probabilities(solution.values), width);
  }
  if (scores.form() == ClassScores::Form::labels) {
    context.stand_ins.emplace_back(settings.text("output"), settings.texts("column")[0]);
  }
  return std::move(context.input());
}

}  // namespace

ClassScores scores_in(const Frame& frame, const Settings& settings) {
  const std::vector<double> codes = settings.numbers("classes");
  return {frame, settings.texts("column"), {codes.begin(), codes.end()}};
}

std::shared_ptr<const Participants> rows_to_smooth(const Frame& frame, const Settings& settings) {
  // Noise under the ground would spoil every height that is learnt from.
  const std::string read = settings.flag("learn") ? "classification" : settings.texts("column")[0];
  return without_noise(frame, {read, settings.text("output")}, settings,
                       settings.numbers("classes"));
}

Frame smooth_labels(StageContext& context, Rows counted, ClassCounts& counts, const Tutor* tutor) {
  const auto participants = rows_to_smooth(context.input(), context.settings);
  const Rows taking_part = participants ? participants->within(counted) : counted;
  counts.noise_points += counted.size() - taking_part.size();
  return run_on(participants, context, GraphUse::needs, [&](StageContext& inner) {
    return smooth_participants(inner, taking_part, counts, tutor);
  });
}

void ClassCounts::add(const std::string& name, double rows_before, double rows_lost) {
  const std::size_t k = std::ranges::find(names, name) - names.begin();
  if (k == names.size()) names.push_back(name);
  rows.resize(names.size());
  lost.resize(names.size());
  rows[k] += rows_before;
  lost[k] += rows_lost;
}

// A class that is erased is either mostly noise, or truly lies scattered among others. Only the
// user knows.
void ClassCounts::report(Values& summary, const Monitor& monitor) const {
  report_noise_points(noise_points, summary, monitor);
  std::vector<std::string> erased;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (2 * lost[k] <= rows[k]) continue;
    erased.push_back(fmt::format("{} ({:.0f} of {:.0f})", names[k], lost[k], rows[k]));
  }
  if (erased.empty()) return;
  monitor.warn(fmt::format("most rows left class {}; `frozen` or `where` keeps a class as it is",
                           fmt::join(erased, ", ")));
}

}  // namespace cloudcut::smooth_stage
