#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>
#include <cloudcut/stages/common/table_columns.hpp>
#include <cloudcut/stages/table_features/units.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::table_features_stage {
namespace {

enum class Scale { automatic, always, never };

ColumnChoice columns_to_take(const Frame& frame, const Settings& settings) {
  if (settings.has("columns")) return {settings.texts("columns"), {}};
  if (is_cloud(frame)) return {{"x", "y", "z"}, {}};
  ColumnChoice choice = choose_features(frame, settings.text("labels"));
  std::erase_if(choice.taken, [&](const std::string& name) {
    if (frame.at(name).type() != Type::text) return false;
    choice.left_out.push_back(name + " (text)");
    return true;
  });
  if (!choice.taken.empty()) return choice;
  throw DataError({frame.metadata().path},
                  fmt::format("no column can serve as a feature{}{}; name some with `columns`",
                              choice.left_out.empty() ? "" : ", of ", listed(choice.left_out)));
}

/// A value that is not finite becomes its feature's mean, unless the whole row is missing.
Column filled(const Features& features, const Monitor& monitor) {
  const std::size_t width = features.width();
  const std::vector<double> means = feature_means(features, monitor);
  Buffer<double> values(features.rows() * width);
  const std::size_t gaps = parallel_sum(features.rows(), [&](std::size_t row) -> std::size_t {
    double* own = &values[row * width];
    features.load(row, row + 1, own);
    const std::size_t known =
        std::count_if(own, own + width, [](double v) { return std::isfinite(v); });
    if (known == 0) return 0;
    for (std::size_t f = 0; f < width; ++f) own[f] = std::isfinite(own[f]) ? own[f] : means[f];
    return width - known;
  });
  if (gaps > 0) monitor.note(fmt::format("{} missing values stand at their feature's mean", gaps));
  return Column(std::move(values), width);
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Monitor& monitor = context.monitor;
  Frame& frame = context.input();
  std::optional<PartialLabels> labels;
  if (settings.has("labels"))
    labels.emplace(frame, settings.text("labels"), settings.texts("unknown"));

  const ColumnChoice choice = columns_to_take(frame, settings);
  const bool is_place = !settings.has("columns") && is_cloud(frame);
  if (!settings.has("columns")) warn_of_sentinels(frame, choice.taken, monitor);
  Features features = features_named(frame, choice.taken);
  const auto scale = settings.choice<Scale>("scale");
  const bool scaled = scale != Scale::automatic
                          ? scale == Scale::always
                          : !is_place && units_differ(features, labels ? labels->classes()
                                                                       : std::span<std::int32_t>());
  if (scaled) features = Features({standardized(features, monitor)});

  const auto dimensions = static_cast<std::size_t>(settings.integer("dimensions"));
  const std::size_t rank = std::min(features.width(), features.rows());
  const bool reduced = rank > dimensions && rank <= pca::kMaxSide;
  monitor.note(fmt::format("the features are {}, {}{}", listed(choice.taken),
                           scaled ? "scaled to deviation 1" : "unscaled",
                           reduced ? fmt::format(", on {} principal axes", dimensions) : ""));
  if (!choice.left_out.empty()) monitor.note("left out: " + listed(choice.left_out));
  context.summary.set("columns", choice.taken);
  context.summary.set("scaled", scaled);
  frame.set(settings.text("output"),
            reduced ? pca::solve(features, dimensions, monitor, pca::Fit::sample).scores
                    : filled(features, monitor));
  return std::move(frame);
}

}  // namespace

Stage declare() {
  return {
      .type = "table_features",
      .help =
          "Makes the columns of a table into features that distances can be taken in. It says "
          "which "
          "it took, and whether it scaled them. A missing value stands at its column's mean.",
      .options =
          {
              {.name = "columns",
               .kind = Kind::names,
               .help = "The features. By default every numeric column but labels and row ids, or "
                       "in a point cloud x, y and z."},
              {.name = "labels",
               .kind = Kind::column,
               .help = "Known labels, which are no feature, and help to decide on scaling. By "
                       "default none."},
              unknown_labels_option(),
              {.name = "scale",
               .kind = Kind::choice,
               .help =
                   "Whether each feature gets standard deviation 1. `auto` scales them if their "
                   "units seem to differ.",
               .fallback = "auto",
               .words = {"auto", "always", "never"}},
              {.name = "dimensions",
               .kind = Kind::integer,
               .help = "More features than this are reduced to as many principal components, whose "
                       "axes come from a sample if the table is long.",
               .fallback = "50",
               .range = at_least(1)},
              feature_output_option(),
          },
      .run = run,
  };
}

}  // namespace cloudcut::table_features_stage
