#include <cloudcut/core/participants.hpp>
#include <cloudcut/graph/grid.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/common/colour_model.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut::grid_stage {
namespace {

std::vector<std::size_t> shape_of(const Frame& frame, const Settings& settings) {
  const std::vector<double> given = settings.numbers("shape");
  if (given.empty()) {
    if (!frame.metadata().shape.empty()) return frame.metadata().shape;
    throw DataError({frame.metadata().path},
                    "these rows are not an image or an organized cloud; give `shape` if they fill "
                    "a grid, or use knn");
  }
  if (std::accumulate(given.begin(), given.end(), 1.0, std::multiplies()) != frame.rows()) {
    throw DataError({frame.metadata().path}, fmt::format("{} rows do not fill a grid of {}",
                                                         frame.rows(), fmt::join(given, " x ")));
  }
  return {given.begin(), given.end()};
}

/// An organized cloud has NaN coordinates where its sensor saw nothing.
std::vector<Index> rows_without_position(const Frame& frame) {
  std::vector<std::string> axes;
  for (const char* name : {"x", "y", "z"}) {
    const Column* column = frame.find(name);
    if (column != nullptr && is_floating(column->type())) axes.emplace_back(name);
  }
  std::vector<Index> rows;
  // A lone x or y is as likely a signal, whose NaN wants filling.
  if (axes.size() < 2) return rows;
  const Column positions = frame.numbers(axes);
  const std::span<const double> values = positions.values<double>();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Index row = i / positions.width();
    if (!std::isfinite(values[i]) && (rows.empty() || rows.back() != row)) rows.push_back(row);
  }
  return rows;
}

void check(const Settings& settings) {
  for (const double extent : settings.numbers("shape")) {
    if (extent != std::floor(extent)) settings.reject("shape", "extents are whole numbers");
  }
  if (settings.text("weights") == "contrast") return;
  if (settings.has("columns") || settings.optional_number("contrast")) {
    settings.reject("weights", "`columns` and `contrast` only apply with weights: contrast");
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  frame.metadata().shape = shape_of(frame, settings);
  std::vector<Index> outside = rows_without_position(frame);
  const Buffer<std::uint8_t> left_out = left_out_of(frame);
  for (Index row = 0; row < left_out.size(); ++row) {
    if (left_out[row] != 0) outside.push_back(row);
  }
  std::ranges::sort(outside);
  outside.erase(std::ranges::unique(outside).begin(), outside.end());
  Graph graph = grid_graph(frame.metadata().shape, outside);

  if (settings.text("weights") == "contrast") {
    const std::vector<std::string> names =
        settings.has("columns") ? settings.texts("columns") : colour_columns(frame);
    if (names.empty()) {
      throw DataError({frame.metadata().path},
                      "there is no colour or intensity to measure contrast in; name `columns`");
    }
    const Column features = frame.numbers(names);
    graph = with_contrast_weights(graph, features.values<double>(), features.width(),
                                  settings.optional_number("contrast"));
  }
  frame.set_graph(std::make_shared<const Graph>(std::move(graph)));
  return std::move(frame);
}

GraphPlan graph_plan(const Settings& settings) {
  return {.use = GraphUse::makes, .is_weighted = settings.text("weights") != "unit"};
}

}  // namespace

Stage declare() {
  return {
      .type = "grid",
      .help = "Links each pixel of an image, or cell of a volume, to the next along every axis.",
      .options =
          {
              {.name = "weights",
               .kind = Kind::choice,
               .help =
                   "`contrast` gives exp(-contrast * d^2) for a difference d in colour, so that "
                   "boundaries are cheap along contours.",
               .fallback = "unit",
               .words = {"unit", "contrast"}},
              {.name = "contrast",
               .kind = Kind::number,
               .help = "How fast weights fall. `auto` is 1 / (2 mean d^2).",
               .fallback = "auto",
               .words = {"auto"},
               .range = at_least(0)},
              {.name = "columns",
               .kind = Kind::names,
               .help = "The columns that contrast is measured in. By default red, green and blue, "
                       "or else intensity."},
              {.name = "shape",
               .kind = Kind::numbers,
               .help = "The extents that the rows fill, slowest axis first. By default those of "
                       "the image or organized cloud.",
               .range = at_least(1)},
          },
      .graph = GraphUse::makes,
      .graph_plan = graph_plan,
      .sees_every_row = true,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut::grid_stage
