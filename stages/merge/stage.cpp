#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/io/crs/crs.hpp>
#include <cloudcut/io/las/gps_time.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/stages/merge/scribbles.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace cloudcut::merge_stage {
namespace {

enum class Mode { rows, columns };

bool identical(const Column& a, const Column& b) {
  return a.type() == b.type() && a.width() == b.width() &&
         (a.bytes().data() == b.bytes().data() || std::ranges::equal(a.bytes(), b.bytes())) &&
         std::ranges::equal(a.dictionary(), b.dictionary());
}

void require_same_rows(const Frame& first, const Frame& other, std::size_t number) {
  const Location location{other.metadata().path, fmt::format("input {}", number)};
  if (other.rows() != first.rows()) {
    throw DataError(location, fmt::format("its {} rows cannot stand beside the {} of input 1",
                                          other.rows(), first.rows()));
  }
  const auto& shape = other.metadata().shape;
  const auto& expected = first.metadata().shape;
  if (!shape.empty() && !expected.empty() && shape != expected) {
    throw DataError(location, fmt::format("its shape is {}, and that of input 1 is {}",
                                          fmt::join(shape, " x "), fmt::join(expected, " x ")));
  }
}

Frame side_by_side(std::span<const Frame> frames, const Monitor& monitor) {
  Frame joined = frames[0];
  for (std::size_t number = 2; number <= frames.size(); ++number) {
    const Frame& other = frames[number - 1];
    require_same_rows(joined, other, number);
    for (const auto& [name, column] : other.columns()) {
      monitor.check();
      const Column* earlier = has_name(joined, name) ? joined.find(name) : nullptr;
      if (earlier != nullptr && identical(*earlier, column)) continue;
      std::string free = name;
      if (earlier != nullptr) {
        while (joined.find(free) || other.find(free)) free += fmt::format("_{}", number);
        monitor.note(fmt::format("'{}' of input {} differs from the earlier one, so it is now '{}'",
                                 name, number, free));
      }
      joined.add(free, column);
      if (const NoData* markers = semantics_of(other).find_no_data(name)) {
        Semantics semantics = semantics_of(joined);
        semantics.no_data.emplace_back(*markers).column = free;
        set_semantics(joined, std::move(semantics));
      }
    }
  }
  return joined;
}

bool joins_rows(const Settings& settings) { return settings.choice<Mode>("mode") == Mode::rows; }

Frame run(StageContext& context) {
  if (!joins_rows(context.settings)) {
    read_scribbles(context.inputs, context.settings, context.monitor);
    return side_by_side(context.inputs, context.monitor);
  }
  las::GpsTimeCheck times(context.monitor);
  crs::Agreement systems(context.monitor);
  for (const Frame& input : context.inputs) {
    const Metadata& metadata = input.metadata();
    times.add(input, metadata.path);
    if (input.rows() > 0) systems.add(metadata.crs, metadata.path);
  }
  return concatenate(std::move(context.inputs), context.monitor);
}

GraphPlan graph_plan(const Settings& settings) {
  return {joins_rows(settings) ? GraphUse::drops : GraphUse::keeps};
}

}  // namespace

Stage declare() {
  return {
      .type = "merge",
      .help = "Joins its inputs: their rows one after another, or their columns side by side.",
      .options = {{.name = "mode",
                   .kind = Kind::choice,
                   .help = "`rows` gives the union of the columns, and no graph. `columns` needs "
                           "the same rows in every input, and keeps the first one's graph and "
                           "header. A column identical to an earlier one of its name is kept once; "
                           "one that differs gets its input's number, as in `intensity_2`.",
                   .fallback = "rows",
                   .words = {"rows", "columns"}}},
      .inputs = Inputs::many,
      .graph_plan = graph_plan,
      .sees_every_row = true,
      .run = run,
      .connect = find_need_of_scribbles,
  };
}

}  // namespace cloudcut::merge_stage
