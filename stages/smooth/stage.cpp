#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/smooth/labels.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::smooth_stage {
namespace {

void check(const Settings& settings) {
  check_where(settings);
  if (settings.number("smoothing") == 1) settings.reject("smoothing", "`smoothing` is below 1");
  if (settings.flag("learn") &&
      (settings.text("loss") != "kl" || settings.number("smoothing") != 0.1)) {
    settings.reject("learn", "`learn` has a loss of its own, so it takes no `loss` or `smoothing`");
  }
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

void settle(Settings& settings, const Frame& input, const Monitor& monitor) {
  const bool is_found = take_classes(settings, "column", "classification", input, monitor);
  require_columns(settings, "column", input);
  const std::string column = settings.texts("column")[0];
  const bool is_usual = settings.text("output") == "classification";
  // A pipeline with every default spelled out names `classification` twice, and means one column.
  if (is_found && is_usual && (!settings.is_given("output") || settings.is_given("column"))) {
    settings.replace("output", column);
  } else if (!settings.is_given("output") && names_classes(column) &&
             !equal_ignoring_case(column, "classification")) {
    monitor.note(fmt::format(
        "the result goes to 'classification', and '{0}' stays as it is; --output {0} replaces it",
        column));
  }
}

Frame run(StageContext& context) {
  ClassCounts counts;
  Frame smoothed = smooth_labels(context, {0, context.input().rows()}, counts);
  counts.report(context.summary, context.monitor);
  return smoothed;
}

double working_bytes(const Settings& settings, const Frame& pattern, double edges) {
  // For labels, whose classes are not known before they are read.
  constexpr double kUsualClasses = 8;
  double classes = width_of(pattern, settings.texts("column"));
  if (classes == 1) {
    classes = settings.has("classes") ? static_cast<double>(settings.numbers("classes").size())
                                      : kUsualClasses;
  }
  const bool is_pdhg = settings.text("solver") == "auto" || settings.text("solver") == "pdhg";
  if (settings.flag("learn")) return 380 + 16 * edges + 32 * classes;
  return 100 + 30 * edges + classes * (50 + (is_pdhg ? 8 : 18) * edges);
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  const std::vector<std::string> columns = settings.texts("column");
  const std::string name = columns[0] + (columns.size() > 1 ? " to " + columns.back() : "");
  return {labels_layer(settings.text("output")),
          Layer{name, Meaning::labels, columns, Decoding::likeliest, settings.numbers("classes")}};
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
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
              {.name = "learn",
               .kind = Kind::flag,
               .help =
                   "First learns what each class looks like, from the input's own labels. Those "
                   "that the geometry explains survive, and those that it contradicts are "
                   "mended. The loss is then minus the logarithm of that evidence.",
               .is_added = true},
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
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::labels,
      .settle = settle,
  };
}

}  // namespace cloudcut::smooth_stage
