#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace cloudcut::pca_stage {
namespace {

Frame run(StageContext& context) {
  const Features features = feature_columns(context);
  const auto asked = static_cast<std::size_t>(context.settings.integer("dimensions"));
  const std::size_t dimensions =
      std::min({asked, features.width(), std::max<std::size_t>(features.rows(), 1)});
  if (dimensions < asked) {
    context.monitor.note(fmt::format("{} rows of {} features have only {} components",
                                     features.rows(), features.width(), dimensions));
  }
  const pca::Result result = pca::solve(features, dimensions, context.monitor);
  context.summary.set("dimensions", dimensions);
  context.summary.set("explained_variance", std::accumulate(result.variance_ratios.begin(),
                                                            result.variance_ratios.end(), 0.0));
  context.input().set(context.settings.text("output"), result.scores);
  return std::move(context.input());
}

}  // namespace

Stage declare() {
  return {
      .type = "pca",
      .help =
          "Projects features on their principal components. They are centred but not scaled, "
          "so put `standardize` first if their units differ. NaN stands for the feature's mean.",
      .options = {feature_columns_option(),
                  {.name = "dimensions",
                   .kind = Kind::integer,
                   .help = "How many components to keep, or all if there are fewer.",
                   .fallback = "50",
                   .range = at_least(1)},
                  feature_output_option()},
      .run = run,
  };
}

}  // namespace cloudcut::pca_stage
