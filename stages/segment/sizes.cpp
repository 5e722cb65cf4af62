#include <cloudcut/stages/segment/sizes.hpp>

#include <fmt/format.h>

#include <cmath>

namespace cloudcut::segment_stage {
namespace {

/// A mean size that is off by a larger share gets a warning.
constexpr double kSizeTolerance = 0.15;

std::string cause_of_miss(const Settings& settings, const SizesReached& reached) {
  const double wanted = static_cast<double>(reached.rows) / settings.number("size");
  const auto count = static_cast<double>(reached.count);
  if (wanted < 1 && reached.count == 1)
    return fmt::format("the graph has only {} row{}", reached.rows, reached.rows == 1 ? "" : "s");
  if (count > wanted && !reached.has_borders) {
    return fmt::format(
        "the graph falls into {} parts, and a segment is connected; more neighbours, "
        "such as --k 16, may join some of them",
        reached.count);
  }
  if (std::abs(count - wanted) < 1) {
    return fmt::format("no whole number of segments makes that of {} rows", reached.rows);
  }
  if (count < wanted) {
    return fmt::format("the columns vary too little to tell more segments apart{}",
                       min_size_of(settings) > 1 ? ", or `min_size` lies too near to it"
                                                 : "; `max_size` divides even areas too");
  }
  return settings.has("max_size") ? "larger segments do not fit within `max_size`"
                                  : "a higher strength merges too many segments at once";
}

}  // namespace

std::size_t min_size_of(const Settings& settings) {
  return static_cast<std::size_t>(settings.integer("min_size"));
}

std::size_t max_size_of(const Settings& settings) {
  return settings.has("max_size") ? static_cast<std::size_t>(settings.integer("max_size"))
                                  : kAnySegmentSize;
}

void check_sizes(const Settings& settings) {
  const std::size_t least = min_size_of(settings);
  const std::size_t most = max_size_of(settings);
  if (most < least) settings.reject("max_size", fmt::format("it is below `min_size`, {}", least));
  if (!settings.has("size")) return;
  if (settings.has("strength")) {
    settings.reject("size", "it chooses the strength, so give either `size` or `strength`");
  }
  if (settings.number("size") < static_cast<double>(least)) {
    settings.reject("size", fmt::format("a mean size cannot be below `min_size`, {}", least));
  }
  if (settings.has("max_size") && settings.number("size") > static_cast<double>(most)) {
    settings.reject("size", fmt::format("a mean size cannot be above `max_size`, {}", most));
  }
}

SizesReached sizes_reached(const Segmentation& level, const Graph& graph) {
  SizesReached reached{.count = level.count, .strength = level.strength};
  std::vector<std::size_t> sizes(level.count);
  for (const Index segment : level.segment_of) {
    if (segment == kNoIndex) continue;
    ++reached.rows;
    reached.largest = std::max(reached.largest, ++sizes[segment]);
  }
  for (std::size_t e = 0; e < graph.edge_count() && !reached.has_borders; ++e) {
    const auto [u, v] = graph.edges()[e];
    reached.has_borders = graph.weight(e) > 0 && level.segment_of[u] != level.segment_of[v];
  }
  return reached;
}

void report_sizes(const Settings& settings, const SizesReached& reached,
                  std::span<const std::string> columns, Values& summary, const Monitor& monitor) {
  if (!settings.has("size") && !settings.has("max_size")) return;
  const double mean = static_cast<double>(reached.rows) /
                      static_cast<double>(std::max<std::size_t>(reached.count, 1));
  summary.set("mean_size", mean);
  summary.set("largest_size", reached.largest);
  if (!settings.has("size") || reached.count == 0) return;
  monitor.note(fmt::format("chose strength {:.3g} for {}: {} segment{} of {:.1f} rows on average",
                           reached.strength, fmt::join(columns, ", "), reached.count,
                           reached.count == 1 ? "" : "s", mean));
  const double size = settings.number("size");
  if (std::abs(mean / size - 1) <= kSizeTolerance) return;
  monitor.warn(fmt::format("a `size` of {} cannot be reached, and the mean size is {:.1f}: {}",
                           size, mean, cause_of_miss(settings, reached)));
}

}  // namespace cloudcut::segment_stage
