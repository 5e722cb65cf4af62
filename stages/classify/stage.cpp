#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/tiles/streaming.hpp>
#include <cloudcut/stages/classify/labelling.hpp>
#include <cloudcut/stages/classify/learning.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

namespace cloudcut::classify_stage {
namespace {

void check(const Settings& settings) {
  check_where(settings);
  for (const char* option : {"train", "save_model", "columns", "unknown"}) {
    if (!settings.has("model") || !settings.has(option)) continue;
    settings.reject(option,
                    fmt::format("`{}` is for learning, and `model` has learnt already", option));
  }
  if (!learns_from_input(settings) && settings.optional_number("blend").value_or(0) > 0) {
    settings.reject("blend", "with `model` or `train`, no label lies in the graph");
  }
  std::vector<std::string> taken = {"classification", "label", lowercase(settings.text("labels")),
                                    lowercase(settings.text("output"))};
  for (const char* option : {"confidence", "probabilities"}) {
    if (!settings.has(option)) continue;
    const bool is_list = option == std::string_view("probabilities");
    for (const std::string& name :
         is_list ? settings.texts(option) : std::vector{settings.text(option)}) {
      if (std::ranges::count(taken, lowercase(name)) > 0) {
        settings.reject(option,
                        fmt::format("'{}' is the name of labels or of another result", name));
      }
      taken.push_back(lowercase(name));
    }
  }
}

void settle(Settings& settings, const Frame& input, const Monitor& monitor) {
  if (!learns_from_input(settings)) return;
  if (!settings.has("labels") && input.find("label") == nullptr && !classes_in(input).empty()) {
    settings.replace("labels", "classification");
    take_classes(settings, "labels", "classification", input, monitor);
  }
  require_columns(settings, "labels", input);
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Monitor& monitor = context.monitor;
  const bool is_own = learns_from_input(settings);
  Learnt learnt;
  if (is_own) {
    learnt.model.labels = labels_name(settings, context.input());
  } else {
    learnt = learn_elsewhere(settings, context.input(), monitor);
  }
  const std::string labels = learnt.model.labels;
  Findings findings;
  std::size_t noise_points = 0;
  const auto classify_all = [&](StageContext& inner, Rows all) {
    const Frame& frame = inner.input();
    const Syllabus syllabus =
        is_own ? plan_lessons(settings, labels, LabelTally::of(frame, labels), frame, monitor)
               : Syllabus{.recipe = learnt.model.recipe};
    Scene scene(frame, syllabus.recipe, Frame(), is_own, monitor);
    Buffer<std::int32_t> known;
    if (is_own) {
      known = syllabus.tally.classes.of(frame, labels);
      learnt = learn(settings, syllabus,
                     scene.lesson(known, all, syllabus.tally.counts, true, monitor), monitor);
    }
    findings = label_rows(inner, learnt.model, std::move(scene), known, all);
    return std::move(inner.input());
  };
  Frame result = on_participants(context, {0, context.input().rows()},
                                 label_columns(settings, labels), noise_points, classify_all);
  report_noise_points(noise_points, context.summary, monitor);
  report_findings(learnt.model, findings, settings, context.summary, monitor);
  if (settings.has("save_model")) learnt.save(settings.text("save_model"));
  return result;
}

double working_bytes(const Settings& settings, const Frame& pattern, double /*edges*/) {
  const bool has_colour = pattern.columns().empty() || pattern.find("red") != nullptr;
  return (has_colour ? 480 : 420) + 4 * width_of(pattern, settings.texts("columns"));
}

Section section(const Settings& settings, const Frame& before, const Frame& after) {
  const bool is_named = settings.has("labels") || settings.has("output");
  const std::string labels = settings.has("model") && !is_named
                                 ? read_model(settings.text("model")).labels
                             : settings.has("labels")                  ? settings.text("labels")
                             : after.find("classification") != nullptr ? "classification"
                                                                       : "label";
  Layer given = labels_layer(labels);
  if (learns_from_input(settings) && before.find(labels) != nullptr) {
    given.unknown = LabelTally::of(before, labels).unknown_labels(settings);
  }
  return {.after = labels_layer(output_name(settings, labels)),
          .before = given,
          .facts = {{"expected_accuracy", "accuracy to expect"},
                    {"expected_mean_iou", "mean IoU to expect"},
                    {"mean_confidence", "mean confidence"}}};
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "classify",
      .help =
          "Learns what each class looks like from some labels, and labels the other rows. A forest "
          "scores the points of a cloud by their shape at several scales, or the rows of a table "
          "by "
          "their columns, and the scores are regularized on the input's graph, or else on that of "
          "the "
          "8 nearest. `expected_accuracy` and `expected_iou` come from held-out patches of labels, "
          "and `label_next` lists where another label would help most.",
      .options =
          {
              {.name = "labels",
               .kind = Kind::column,
               .help = "The labels to learn from, as whole numbers or text. By default "
                       "`classification`, else `label`."},
              {.name = "unknown",
               .kind = Kind::names,
               .help =
                   "Labels that mean unknown, besides negative and empty ones. By default, in a "
                   "LAS classification, 0, and 1 too where most rows have it."},
              {.name = "train",
               .kind = Kind::input_paths,
               .help =
                   "Other files to learn from. Every row of the input is then labelled anew. By "
                   "default it learns from the input, whose labels are kept."},
              {.name = "model",
               .kind = Kind::input_path,
               .help = "A saved model, which labels every row anew. By default one is learnt."},
              {.name = "save_model",
               .kind = Kind::output_path,
               .help = "A file to save the model in. By default it is not saved."},
              {.name = "output",
               .kind = Kind::column,
               .help = "The column to write the labels to. By default that of the labels."},
              {.name = "confidence",
               .kind = Kind::column,
               .help =
                   "A column to write the probability of each row's label to. By default none."},
              {.name = "probabilities",
               .kind = Kind::names,
               .help =
                   "A column to write all probabilities to, or one for each class, in ascending "
                   "order. By default they are not written."},
              where_option(),
              {.name = "columns",
               .kind = Kind::names,
               .help = "The columns to learn from. By default a cloud's intensity, returns and "
                       "colour, and all of a table but ids and free text. A cloud's shape always "
                       "counts, so x,y,z means that alone."},
              {.name = "treat_as",
               .kind = Kind::choice,
               .help = "Whether x, y and z are a place in space. auto says so of a format for "
                       "clouds, and where x comes first or there is an intensity or a colour.",
               .fallback = "auto",
               .words = {"auto", "cloud", "table"}},
              {.name = "strength",
               .kind = Kind::number,
               .help = "The weight of the total variation. auto is chosen by cross-validation, or "
                       "is the model's.",
               .fallback = "auto",
               .words = {"auto"},
               .range = between(0, 1000)},
              {.name = "blend",
               .kind = Kind::number,
               .help = "How much it counts which labels lie near on the graph, beside the forest's "
                       "1. auto is chosen by cross-validation.",
               .fallback = "auto",
               .words = {"auto"},
               .range = between(0, 10)},
          },
      .sees_every_row = true,
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::labels,
      .settle = settle,
  };
}

}  // namespace cloudcut::classify_stage
