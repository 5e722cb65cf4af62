#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/solvers/problems/smooth/strength.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/smooth/free_part.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace cloudcut {
namespace {

ClassScores read_scores(StageContext& context) {
  const Settings& settings = context.settings;
  const std::vector<double> codes = settings.numbers("classes");
  ClassScores scores(context.input(), settings.texts("column"), {codes.begin(), codes.end()});
  if (scores.form() != ClassScores::Form::labels && codes.empty()) {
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

double automatic_strength(StageContext& context, const ClassScores& scores, const FreePart& part) {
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
    throw DataError({frame.metadata().path, fmt::format("column '{}'", name)},
                    "no row holds one of the classes, so `strength: auto` has nothing to go by");
  }
  const smooth::StrengthChoice choice =
      smooth::choose_strength(part.graph(), part.problem(0), truth, context.monitor);
  context.monitor.note(fmt::format(
      "chose strength {:.3g}, which takes the accuracy on {} rows from {:.1f}% to {:.1f}%",
      choice.strength, known, 100 * choice.accuracy_before, 100 * choice.accuracy));
  return choice.strength;
}

/// Such a class is either mostly noise, or truly lies scattered among others. Only the user knows.
void note_shrunken_classes(const Monitor& monitor, const ClassScores& scores,
                           std::span<const std::int32_t> labels) {
  std::vector<std::size_t> rows(scores.classes());
  std::vector<std::size_t> lost(scores.classes());
  for (std::size_t row = 0; row < labels.size(); ++row) {
    const std::int32_t before = scores.best()[row];
    if (before < 0) continue;
    ++rows[before];
    lost[before] += labels[row] != before ? 1 : 0;
  }
  std::vector<std::string> shrunken;
  for (std::int32_t k = 0; k < std::ssize(rows); ++k) {
    if (2 * lost[k] <= rows[k]) continue;
    shrunken.push_back(fmt::format("{} ({} of {})", scores.name_of(k), lost[k], rows[k]));
  }
  if (shrunken.empty()) return;
  monitor.note(fmt::format("most rows left class {}; `frozen` or `where` keeps a class as it is",
                           fmt::join(shrunken, ", ")));
}

void report_changes(StageContext& context, const ClassScores& scores,
                    std::span<const std::int32_t> labels) {
  std::map<std::pair<std::int32_t, std::int32_t>, std::size_t> counts;
  std::size_t changed = 0;
  for (std::size_t row = 0; row < labels.size(); ++row) {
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
                  const Where& where, Buffer<std::int32_t> labels) {
  Frame& frame = context.input();
  Mask written(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    if (!where.selects(row)) labels[row] = scores.best()[row];
    written[row] = where.selects(row) && labels[row] >= 0 && !part.is_untouchable(row) ? 1 : 0;
  });
  report_changes(context, scores, labels);
  note_shrunken_classes(context.monitor, scores, labels);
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

void check(const Settings& settings) {
  check_where(settings);
  if (settings.number("smoothing") == 1) settings.reject("smoothing", "`smoothing` is below 1");
  for (const char* option : {"classes", "frozen"}) {
    const std::vector<double> codes = settings.numbers(option);
    for (const double code : codes) {
      if (code == std::rint(code) && std::ranges::count(codes, code) == 1) continue;
      settings.reject(option, fmt::format("`{}` lists whole numbers, each once; {} is not one, or "
                                          "is repeated",
                                          option, code));
    }
  }
  for (const std::string& name : settings.texts("probabilities")) {
    if (!equal_ignoring_case(name, settings.text("output"))) continue;
    settings.reject("probabilities", fmt::format("'{}' is the `output` for the labels", name));
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Where where(context);
  const ClassScores scores = read_scores(context);
  const std::size_t width = values_per_probability_column(settings, scores);
  const FreePart part(context.input(), scores, settings);

  const std::optional<double> given = settings.optional_number("strength");
  const double strength = given ? *given : automatic_strength(context, scores, part);
  const auto solver = settings.choice<smooth::Solver>("solver");
  const smooth::Result solution =
      smooth::solve(part.graph(), part.problem(strength),
                    {.solver = solver,
                     .tolerance = settings.number("tolerance"),
                     .max_iterations = static_cast<std::size_t>(settings.integer("max_iterations")),
                     .balance = settings.flag("balance"),
                     .monitor = context.monitor});
  const Certificate& proof = solution.certificate;
  report_solver(context, {solver == smooth::Solver::automatic ? "pdhg" : settings.text("solver"),
                          strength, proof.objective, proof.gap, proof.iterations, proof.converged});

  write_labels(context, scores, part, where, part.labels(solution.values));
  if (settings.has("probabilities")) {
    write_probabilities(context, scores, where, part.probabilities(solution.values), width);
  }
  return std::move(context.input());
}

}  // namespace

Stage smooth_stage() {
  constexpr Range kCodes = between(0, std::numeric_limits<std::int32_t>::max());
  return {
      .type = "smooth",
      .help =
          "Makes a classification agree between neighbours. It minimizes sum m loss(x, y) + "
          "strength TV(x) over class probabilities x, and writes the likeliest class. `changed` "
          "counts the rows that left their best class, and `changes` says from which to which.",
      .options =
          {
              {.name = "column",
               .kind = Kind::names,
               .help = "Hard labels, one probability, or a score for each class: a vector column, "
                       "or a list of columns.",
               .fallback = "classification"},
              {.name = "classes",
               .kind = Kind::numbers,
               .help = "The code of each score. One probability takes two: for 0, then for 1. By "
                       "default scores are numbered from 0, and labels stand for themselves.",
               .range = kCodes},
              {.name = "output",
               .kind = Kind::column,
               .help = "The column to write the labels to.",
               .fallback = "classification"},
              {.name = "probabilities",
               .kind = Kind::names,
               .help = "A column to write the smoothed probabilities to, or one for each class. By "
                       "default they are not written."},
              {.name = "strength",
               .kind = Kind::number,
               .help =
                   "The weight of the total variation. With auto, the one that is most accurate "
                   "on the rows that have a `truth`.",
               .fallback = "0.3",
               .words = {"auto"},
               .range = at_least(0)},
              {.name = "truth",
               .kind = Kind::column,
               .help = "For `strength: auto`, the true class of some rows. Any other value is "
                       "unknown.",
               .fallback = "truth"},
              {.name = "loss",
               .kind = Kind::choice,
               .help = "How a departure from the scores counts: as a Kullback-Leibler divergence, "
                       "as 1/2 |x - y|^2, or as -<x, y>.",
               .fallback = "kl",
               .words = {"kl", "quadratic", "linear"}},
              {.name = "smoothing",
               .kind = Kind::number,
               .help = "The share of the uniform distribution that kl mixes into both sides, so "
                       "that a score of 0 rules nothing out. It is below 1.",
               .fallback = "0.1",
               .range = between(smooth::kLeastSmoothing, 1)},
              {.name = "row_weights",
               .kind = Kind::column,
               .help = "A column with the weight m of each row's loss. By default all are 1."},
              {.name = "frozen",
               .kind = Kind::numbers,
               .help = "Classes that neither lose nor gain a row. By default there are none.",
               .range = kCodes},
              where_option(),
              {.name = "solver",
               .kind = Kind::choice,
               .help = "The method. With auto, pdhg, finished by the reduced problem of cut "
                       "pursuit where that is sooner.",
               .fallback = "auto",
               .words = {"auto", "pdhg", "cut_pursuit", "pfdr"}},
              {.name = "balance",
               .kind = Kind::flag,
               .help = "Whether cut_pursuit shares the cut of a large component among threads. "
                       "The gap is proven either way.",
               .fallback = "true"},
              {.name = "tolerance",
               .kind = Kind::number,
               .help = "The relative duality gap at which to stop.",
               .fallback = "0.001",
               .range = at_least(0)},
              {.name = "max_iterations",
               .kind = Kind::integer,
               .help = "Stops the solver early.",
               .fallback = "100000",
               .range = at_least(1)},
          },
      .graph = GraphUse::needs,
      .tiling = Tiling::halo,
      .streaming = &tiled::kSmooth,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut
