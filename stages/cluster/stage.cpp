#include <cloudcut/core/labels.hpp>
#include <cloudcut/solvers/problems/cluster/ginzburg_landau.hpp>
#include <cloudcut/stages/cluster/methods.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/noise_classes.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace cloudcut::cluster_stage {
namespace {

Option preconditioner_of_either_method() {
  Option option = preconditioner_option();
  option.words.insert(option.words.end(), ginzburg_landau::kPreconditionerNames.begin(),
                      ginzburg_landau::kPreconditionerNames.end());
  option.help =
      "The last three are for pdca, where `auto` is `perturbed_jacobi`. The others are for "
      "total_variation, where `auto` takes the one measured fastest on graphs of this kind.";
  return option;
}

std::vector<Option> options() {
  std::vector<Option> all = {
      {.name = "labels",
       .kind = Kind::column,
       .help = "The known labels, as whole numbers or text. Empty, ? or negative is unknown, but "
               "-1 is a class where 1 is the only other.",
       .fallback = "label"},
      unknown_labels_option(),
      {.name = "method",
       .kind = Kind::choice,
       .help = "`ginzburg_landau` is the diffuse-interface model, and `total_variation` the convex "
               "multi-class model with an entropy term.",
       .fallback = "ginzburg_landau",
       .words = {"ginzburg_landau", "total_variation"}},
      {.name = "output",
       .kind = Kind::column,
       .help = "The column to write.",
       .fallback = "cluster"},
      {.name = "confidence",
       .kind = Kind::column,
       .help = "A column to write each row's confidence to, from 0 to 1, or `none`. By default "
               "`confidence`, but with total_variation none."},
      where_option(),
      preconditioner_of_either_method(),
      {.name = "tolerance",
       .kind = Kind::number,
       .help = "Stops when an iteration lowers the energy by less than this share, by default "
               "5e-3. With total_variation, it is the relative gap, by default 5e-4.",
       .range = at_least(0)},
      {.name = "max_iterations",
       .kind = Kind::integer,
       .help = "Stops short after this many iterations, and warns. By default 1000, and with "
               "total_variation 100000.",
       .range = at_least(1)},
  };
  for (const auto& more : {ginzburg_landau_options(), total_variation_options()}) {
    all.insert(all.end(), more.begin(), more.end());
  }
  return all;
}

/// An option that the chosen solver would ignore is a mistake.
void check(const Settings& settings) {
  check_where(settings);
  const Settings defaults("cluster", options(), {});
  const auto forbid = [&](const std::string& name, const std::string& cause) {
    if (settings.values().at(name).variant() == defaults.values().at(name).variant()) return;
    settings.reject(name, cause);
  };
  const bool convex = settings.text("method") == "total_variation";
  const std::string other_method =
      fmt::format("it needs method: {}", convex ? "ginzburg_landau" : "total_variation");
  for (const Option& option : convex ? ginzburg_landau_options() : total_variation_options()) {
    if (option.name != "device" || settings.text("device") == "cuda")
      forbid(option.name, other_method);
  }
  const auto& own = ginzburg_landau::kPreconditionerNames;
  if (convex == (std::ranges::find(own, settings.text("preconditioner")) != own.end())) {
    forbid("preconditioner", other_method);
  }
  if (settings.text("solver") == "nystrom") {
    for (const char* name : {"clusters", "start", "laplacian", "preconditioner", "inner_steps"}) {
      forbid(name, "it needs solver: pdca");
    }
    if (settings.text("device") == "cuda") forbid("device", "only pdca runs on a GPU");
  } else {
    forbid("samples", "it needs solver: nystrom");
    if (settings.text("start") == "graph") forbid("features", "start: graph uses none");
  }
  if (settings.has("clusters")) {
    for (const char* name : {"labels", "unknown"})
      forbid(name, "give labels or `clusters`, not both");
  }
  if (settings.text("confidence") == settings.text("output")) {
    settings.reject("confidence", "it names the same column as `output`");
  }
}

PartialLabels read_labels(StageContext& context) {
  const Frame& frame = context.input();
  const std::string name = context.settings.text("labels");
  PartialLabels labels(frame, name, context.settings.texts("unknown"));
  warn_of_lookalikes(labels, context.monitor);
  if (is_minus_one_a_class(frame.at(name), context.settings.texts("unknown"))) {
    context.monitor.note("-1 and 1 are the two classes; --unknown=-1 makes the first unknown");
  }
  if (labels.class_count() == 1) context.monitor.warn("all the labelled rows are of one class");
  if (std::ranges::min(labels.classes()) >= 0) {
    context.monitor.warn(
        "every row has a label already, and keeps it; if a label such as 0 means none, give it as "
        "`unknown`");
  }
  return labels;
}

std::string confidence_column(StageContext& context) {
  const Settings& settings = context.settings;
  if (settings.has("confidence")) return settings.text("confidence");
  if (settings.text("method") == "total_variation") return "none";
  // One that does not stand beside an earlier result is the user's own.
  const std::string output = settings.text("output");
  std::string longer = output + "_confidence";
  const Frame& frame = context.input();
  const Column* existing = frame.find("confidence");
  const bool taken =
      output == "confidence" || frame.find(longer) != nullptr ||
      (existing != nullptr && (frame.find(output) == nullptr || !is_floating(existing->type())));
  if (!taken && existing != nullptr) {
    context.monitor.warn("the input's 'confidence' is replaced too; `confidence` names another");
  }
  if (!taken) return "confidence";
  context.monitor.note(fmt::format("the name 'confidence' is taken, so it goes to '{}'", longer));
  return longer;
}

Frame spread_labels(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const Where where(context);
  std::optional<PartialLabels> labels;
  if (!settings.has("clusters")) labels = read_labels(context);
  Clustering found = settings.text("method") == "total_variation"
                         ? cluster_by_total_variation(context, labels.value())
                         : cluster_by_ginzburg_landau(context, labels ? &*labels : nullptr);

  const std::size_t unknown = std::ranges::count(found.classes, -1);
  const std::size_t classes = labels ? labels->class_count() : std::ranges::max(found.classes) + 1;
  context.summary.set("classes", classes);
  context.summary.set("unknown", unknown);
  if (unknown > 0) {
    context.monitor.warn(
        fmt::format("{} rows stay unknown, since {} link more neighbours", unknown,
                    labels ? "no path links them to a labelled row; label some of them, or"
                           : "they have no edge;"));
  }
  if (!labels && std::cmp_less(classes, settings.optional_integer("clusters").value_or(0))) {
    context.monitor.warn(fmt::format("only {} of the clusters kept any rows", classes));
  }
  const std::string confidence = confidence_column(context);
  if (labels) {
    where.assign(frame, settings.text("output"), labels->to_column(std::move(found.classes)));
  } else {
    where.assign(frame, settings.text("output"), Column(std::move(found.classes)));
  }
  if (confidence != "none") where.assign(frame, confidence, Column(std::move(found.confidence)));
  return std::move(frame);
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const std::string labels = settings.has("clusters") ? "" : settings.text("labels");
  std::vector<double> unknown;
  for (const std::string& label : settings.texts("unknown")) {
    unknown.push_back(std::strtod(label.c_str(), nullptr));
  }
  const auto participants =
      without_noise(frame, {labels, settings.text("output")}, settings, unknown);
  if (participants) {
    report_noise_points(frame.rows() - participants->rows.size(), context.summary, context.monitor);
  }
  if (!labels.empty()) context.stand_ins.emplace_back(settings.text("output"), labels);
  return run_on(participants, context, GraphUse::needs, spread_labels);
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  Section shown{labels_layer(settings.text("output"))};
  shown.facts = {{"classes", settings.has("clusters") ? "clusters" : "classes"},
                 {"start", "start"},
                 {"learnt_accuracy", "of held-out labels predicted from the features"},
                 {"graph_accuracy", "from the graph"}};
  if (settings.has("clusters")) return shown;
  shown.before.emplace(labels_layer(settings.text("labels"))).unknown = settings.texts("unknown");
  return shown;
}

}  // namespace

Stage declare() {
  return {
      .type = "cluster",
      .help =
          "Spreads the labels of a few rows, or scribbles on an image, over the graph, or finds "
          "clusters with no labels. Labelled rows keep their labels. Rows with no path to one "
          "stay unknown, unless the start was learnt from a table's features.",
      .options = options(),
      .graph = GraphUse::needs,
      .section = section,
      .check = check,
      .run = run,
      .yields = Yield::labels,
      .settle = settle_labels,
  };
}

}  // namespace cloudcut::cluster_stage
