#include <cloudcut/core/concatenate.hpp>
#include <cloudcut/graph/subgraph.hpp>
#include <cloudcut/pipeline/config/participation.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace cloudcut {
namespace {

std::shared_ptr<const Graph> over_all_rows(
    const Graph& graph, const std::shared_ptr<const Participants>& participants) {
  const auto& [rows, places] = *participants;
  GraphLayout layout{.participants = participants};
  for (const Index place : graph.layout().order) layout.order.push_back(rows[place]);
  for (Index row = 0; row < places.size(); ++row) {
    if (places[row] != kNoIndex && rows[places[row]] == row) continue;
    layout.outside.push_back(row);
    if (!graph.layout().order.empty()) layout.order.push_back(row);
  }
  for (const Index place : graph.layout().outside) layout.outside.push_back(rows[place]);
  std::ranges::sort(layout.outside);
  Buffer<Edge> edges;
  edges.reserve(graph.edge_count());
  for (const auto [u, v] : graph.edges()) edges.push_back({rows[u], rows[v]});
  return std::make_shared<const Graph>(
      places.size(), std::move(edges),
      Buffer<double>(graph.weights().begin(), graph.weights().end()), std::move(layout));
}

/// The place of an error ends in "row N" where it names one. That must be the file's row.
Location in_all_rows(Location location, std::span<const Index> rows) {
  std::string& place = location.place;
  const std::size_t start = place.rfind("row ");
  if (start == std::string::npos) return location;
  std::size_t number = 0;
  const char* end = place.data() + place.size();
  if (std::from_chars(place.data() + start + 4, end, number).ptr != end) return location;
  if (number >= 1 && number <= rows.size()) {
    place = fmt::format("{}row {}", place.substr(0, start), rows[number - 1] + 1);
  }
  return location;
}

}  // namespace

Frame run_on(const std::shared_ptr<const Participants>& participants, StageContext& context,
             GraphUse use, const std::function<Frame(StageContext&)>& run) {
  if (!participants) return run(context);
  const auto& [rows, places] = *participants;
  const Frame all = std::move(context.input());
  const Frame part = all.take(rows);
  context.input() = part;
  if (use == GraphUse::needs) {
    context.input().set_graph(std::make_shared<Graph>(induced_subgraph(*all.graph(), rows)));
  }
  Frame made;
  try {
    made = run(context);
  } catch (const DataError& error) {
    throw DataError(in_all_rows(error.location(), rows), error.cause());
  }
  if (use == GraphUse::drops || made.rows() != rows.size()) return made;

  Frame result(all.rows());
  result.metadata() = all.metadata();
  const bool has_new_graph = use != GraphUse::needs && made.graph();
  result.set_graph(has_new_graph ? over_all_rows(*made.graph(), participants) : all.graph());
  for (const auto& [name, column] : made.columns()) {
    const Column* given = part.find(name);
    if (given != nullptr && given->bytes().data() == column.bytes().data()) {
      result.add(name, all.at(name));
      continue;
    }
    const Column* others = all.find(name);
    for (const auto& [output, input] : context.stand_ins) {
      if (others == nullptr && output == name) others = all.find(input);
    }
    result.add(name, others != nullptr && can_blend(column, *others)
                         ? blend(column, places, *others)
                         : blend_with_unknown(column, places));
  }
  return result;
}

void warn_of_sentinels(const Frame& frame, std::span<const std::string> names,
                       const Monitor& monitor) {
  for (const std::string& name : names) {
    const Column* column = frame.find(name);
    const std::string value = column != nullptr ? find_sentinel(*column) : "";
    if (value.empty()) continue;
    monitor.warn(fmt::format(
        "column '{0}' holds {1}, far outside its other values; if that marks missing data, declare "
        "it with --no-data '{0}={1}', which is `no_data` of the stage read",
        name, value));
  }
}

}  // namespace cloudcut
