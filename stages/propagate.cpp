#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/nearest.hpp>
#include <cloudcut/stages/common/position.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <limits>

namespace cloudcut {
namespace {

Buffer<Index> nearest_sources(const Frame& frame, const Frame& source, StageContext& context) {
  const std::vector<std::string> position = position_names(context.settings, frame);
  const Column queries = frame.numbers(position);
  const Column points = source.numbers(position);
  if (points.width() != queries.width()) {
    throw DataError(fmt::format("the inputs have {} and {} coordinates a row", queries.width(),
                                points.width()));
  }
  const double reach = context.settings.optional_number("max_distance")
                           .value_or(std::numeric_limits<double>::infinity());
  return nearest_points(points.values<double>(), queries.values<double>(), points.width(), reach,
                        context.monitor);
}

Frame run(StageContext& context) {
  if (context.inputs.size() != 2) {
    throw ConfigError("propagate takes two inputs: all the points, then those with the result");
  }
  Frame& frame = context.inputs[0];
  const Frame& source = context.inputs[1];
  const std::vector<std::string> names = context.settings.texts("columns");
  for (const std::string& name : names) source.at(name);
  if (source.rows() == 0 && frame.rows() > 0) throw DataError("the second input has no rows");

  const Where where(context);
  Buffer<Index> nearest = nearest_sources(frame, source, context);
  context.summary.set("unreached", std::ranges::count(nearest, kNoIndex));
  Mask changes(frame.rows());
  parallel_for(frame.rows(), [&](std::size_t row) {
    changes[row] = nearest[row] != kNoIndex && where.selects(row) ? 1 : 0;
    if (nearest[row] == kNoIndex) nearest[row] = 0;
  });
  const bool all_change = std::ranges::find(changes, 0) == changes.end();
  const Where reached(std::move(changes));
  for (const std::string& name : names) {
    context.monitor.check();
    const Column carried = source.at(name).take(nearest);
    all_change ? frame.assign(name, carried) : reached.assign(frame, name, carried);
  }
  return std::move(frame);
}

}  // namespace

Stage propagate_stage() {
  return {
      .type = "propagate",
      .help =
          "Carries a result from a thinned cloud to every point. With `input: [all, thinned]`, "
          "each row of the first takes the values of the nearest row of the second.",
      .options =
          {
              {.name = "columns",
               .kind = Kind::names,
               .help = "The columns to carry. Values are copied, never blended.",
               .required = true},
              position_option(),
              {.name = "max_distance",
               .kind = Kind::number,
               .help =
                   "A row with nothing this near does not change. By default there is no limit.",
               .range = at_least(0),
               .unit = "the data's units"},
              where_option(),
          },
      .inputs = Inputs::many,
      .tiling = Tiling::halo,
      .streaming = &tiled::kPropagate,
      .check = check_where,
      .run = run,
  };
}

}  // namespace cloudcut
