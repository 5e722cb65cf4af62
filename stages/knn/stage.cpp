#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/common/columns.hpp>

#include <fmt/core.h>

namespace cloudcut::knn_stage {
namespace {

std::vector<std::string> position_columns(const Frame& frame) {
  const auto has = [&](const char* name) { return frame.find(name) != nullptr; };
  // A position that is only known by its role gives way to features.
  const bool is_named = has_name(frame, "x") && has_name(frame, "z");
  if (has("x") && has("y") && (is_named || !has("features"))) return axes_in(frame);
  if (has("features")) return {"features"};
  throw DataError({frame.metadata().path},
                  "there are no columns x, y and z, and none called features; name the columns "
                  "that place a row with `columns` (--columns, or where that flag is the command's "
                  "own, --knn-columns)");
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  KnnOptions options{.k = static_cast<std::size_t>(settings.integer("k")),
                     .weights = settings.choice<Weighting>("weights"),
                     .metric = settings.choice<Metric>("metric"),
                     .method = settings.choice<KnnMethod>("method"),
                     .monitor = context.monitor};
  options.max_distance = settings.optional_number("max_distance").value_or(options.max_distance);

  const Column points = positions_of(
      frame, settings.has("columns") ? settings.texts("columns") : position_columns(frame));
  const bool exact =
      chosen_method(points.rows(), points.width(), options.method) == KnnMethod::exact;
  context.summary.set("method", exact ? "exact" : "approximate");
  if (!exact && options.method == KnnMethod::automatic) {
    context.monitor.note(fmt::format(
        "the neighbours of {} rows of {} numbers are approximate and may vary between runs; "
        "`method: exact` is slower and repeatable",
        points.rows(), points.width()));
  }
  auto graph = std::make_shared<Graph>(knn_graph(points.values<double>(), points.width(), options));
  if (const std::vector<Index>& outside = graph->layout().outside; !outside.empty()) {
    context.monitor.note(
        fmt::format("{} rows have no position and stay out of the graph, from row {}",
                    outside.size(), outside.front() + 1));
  }
  frame.set_graph(std::move(graph));
  return std::move(frame);
}

double working_bytes(const Settings& settings, const Frame& /*pattern*/, double /*edges*/) {
  return 70 + 8 * static_cast<double>(settings.integer("k"));
}

GraphPlan graph_plan(const Settings& settings) {
  constexpr double kEdgesPerNeighbour = 0.6;
  return {GraphUse::makes, kEdgesPerNeighbour * static_cast<double>(settings.integer("k")),
          settings.text("weights") != "unit", settings.texts("columns")};
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "knn",
      .help =
          "Links each row to its nearest neighbours. Two rows are joined when either is among "
          "the other's k nearest, and ties go to the lower row. A row with no finite position "
          "stays out of the graph.",
      .options =
          {
              {.name = "k",
               .kind = Kind::integer,
               .help = "Neighbours for each row.",
               .fallback = "8",
               .range = at_least(1)},
              {.name = "columns",
               .kind = Kind::names,
               .help = "The columns that place a row. By default x, y and z, else features, else x "
                       "and y."},
              {.name = "weights",
               .kind = Kind::choice,
               .help = "The weight of an edge of length d: 1, exp(-d^2 / s^2), exp(-d^2 / (r_u "
                       "r_v)) or "
                       "1 / (1 + d / s), where s is the mean length and r a row's distance to its "
                       "last neighbour.",
               .fallback = "unit",
               .words = {"unit", "gaussian", "local_scaling", "inverse_distance"}},
              {.name = "metric",
               .kind = Kind::choice,
               .help = "With cosine, rows are scaled to length 1 before distances are taken.",
               .fallback = "euclidean",
               .words = {"euclidean", "cosine"}},
              {.name = "max_distance",
               .kind = Kind::number,
               .help = "Rows farther apart are not linked. By default there is no limit.",
               .range = at_least(0),
               .unit = "the columns' units"},
              {.name = "method",
               .kind = Kind::choice,
               .help = "How neighbours are found in more than 8 dimensions; in fewer they are "
                       "always exact. approximate misses a few, and not the same ones in every "
                       "run. auto is exact up to 20,000 rows or 8 million numbers.",
               .fallback = "auto",
               .words = {"auto", "exact", "approximate"}},
          },
      .graph = GraphUse::makes,
      .graph_plan = graph_plan,
      .working_bytes = working_bytes,
      .run = run,
      .streaming = &kStreaming,
  };
}

}  // namespace cloudcut::knn_stage
