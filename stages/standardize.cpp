#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/streamings.hpp>

namespace cloudcut {
namespace {

Frame run(StageContext& context) {
  context.input().set(context.settings.text("output"),
                      standardized(feature_columns(context), context.monitor));
  return std::move(context.input());
}

}  // namespace

Stage standardize_stage() {
  return {
      .type = "standardize",
      .help =
          "Gives each feature mean 0 and standard deviation 1. A constant feature becomes 0, "
          "and NaN stays NaN.",
      .options = {feature_columns_option(), feature_output_option()},
      .tiling = Tiling::statistics,
      .streaming = &tiled::kStandardize,
      .run = run,
  };
}

}  // namespace cloudcut
