#include <cloudcut/stages/common/partial_labels.hpp>
#include <cloudcut/stages/common/regions.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace cloudcut {
namespace {

/// 1 if there are no regions.
double typical_size(std::span<std::size_t> sizes, TypicalRegion typical) {
  if (sizes.empty()) return 1;
  const double rows = std::accumulate(sizes.begin(), sizes.end(), 0.0);
  if (typical == TypicalRegion::mean) return rows / sizes.size();
  std::ranges::sort(sizes);
  std::size_t r = 0;
  for (double seen = sizes[0]; 2 * seen < rows;) seen += sizes[++r];
  return sizes[r];
}

}  // namespace

Option regions_option() {
  return {.name = "regions",
          .kind = Kind::column,
          .help =
              "A column of labels, such as `segment`, whose rows should agree. A negative, NaN or "
              "empty label is no region. It takes the solver `reflection`. By default none."};
}

Option region_strength_option(TypicalRegion typical) {
  return {
      .name = "region_strength",
      .kind = Kind::number,
      .help = fmt::format(
          "Every two rows of a region are linked with this strength. `auto` is `strength` over "
          "the size of the {} region, so that such a region holds a row about as one edge does.",
          typical == TypicalRegion::mean ? "mean" : "median row's"),
      .fallback = "auto",
      .words = {"auto"},
      .range = at_least(0)};
}

bool takes_reflection(const Settings& settings) {
  const std::string solver = settings.text("solver");
  return solver == "reflection" || (solver == "auto" && settings.has("regions"));
}

void check_regions(const Settings& settings) {
  if (settings.has("regions") && !takes_reflection(settings)) {
    settings.reject("regions", fmt::format("{} cannot solve regions; set solver to reflection",
                                           settings.text("solver")));
  }
  if (!settings.has("regions") && settings.optional_number("region_strength")) {
    settings.reject("region_strength", "it needs `regions`, the column that names them");
  }
}

std::string regions_obstacle(const Settings& settings) {
  return settings.has("regions") ? "one of its `regions` may span them all" : "";
}

RegionTerm::RegionTerm(StageContext& context, double strength, TypicalRegion typical) {
  if (!context.settings.has("regions")) return;
  const Frame& frame = context.input();
  const std::string name = context.settings.text("regions");
  labels_ = label_codes(frame.at(name), name, frame.metadata().path);
  const auto& names = frame.at(name).dictionary();
  if (const auto empty = std::ranges::find(names, ""); empty != names.end()) {
    std::ranges::replace(labels_, static_cast<std::int32_t>(empty - names.begin()), -1);
  }
  for (const Index row : frame.graph()->layout().outside) labels_[row] = -1;

  std::vector<std::size_t> sizes;
  for (const Buffer<Index>& rows : submodular::members_of(labels_)) sizes.push_back(rows.size());
  const std::optional<double> given = context.settings.optional_number("region_strength");
  strength_ = given.value_or(strength / typical_size(sizes, typical));
  if (sizes.empty()) {
    context.monitor.warn(fmt::format("no two rows share a region in '{}'", name));
  } else if (!given && strength == 0) {
    context.monitor.warn("at strength 0 the regions have no effect; give `region_strength`");
  }
  context.summary.set("regions", sizes.size());
  context.summary.set("region_strength", strength_);
}

submodular::Stopping reflection_stopping(const StageContext& context) {
  submodular::Stopping stopping{.monitor = context.monitor};
  stopping.tolerance =
      context.settings.optional_number("tolerance").value_or(submodular::kDenoiseTolerance);
  stopping.max_iterations =
      context.settings.optional_integer("max_iterations").value_or(stopping.max_iterations);
  return stopping;
}

}  // namespace cloudcut
