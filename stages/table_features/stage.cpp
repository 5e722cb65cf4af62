#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/learning/forest.hpp>
#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>
#include <cloudcut/stages/common/table_columns.hpp>
#include <cloudcut/stages/table_features/encoding.hpp>
#include <cloudcut/stages/table_features/metric.hpp>
#include <cloudcut/stages/table_features/units.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::table_features_stage {
namespace {

enum class When { automatic, always, never };

/// How far apart two categories lie, in deviations of a numeric feature. With more, the graph falls
/// into a piece for each combination of categories.
constexpr double kCategoryDistance = 1;

ColumnChoice columns_to_take(const Frame& frame, const Settings& settings) {
  if (settings.has("columns")) return {settings.texts("columns"), {}};
  if (is_cloud(frame)) return {{"x", "y", "z"}, {}};
  ColumnChoice choice = choose_features(frame, settings.text("labels"));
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

struct Encoded {
  Features features;
  /// The column that each feature came from.
  std::vector<std::string> sources;
  bool is_scaled;
  bool has_categories;
};

/// The numeric columns, scaled if need be, and then the text columns' indicators.
Encoded encode(StageContext& context, std::span<const std::string> names,
               std::span<const std::int32_t> classes, When scale) {
  const Frame& frame = context.input();
  std::vector<std::string> numeric;
  std::vector<std::string> categorical;
  for (const std::string& name : names) {
    const Column& column = frame.at(name);
    const bool is_category = column.type() == Type::text && holds_categories(column) &&
                             &column != frame.find(context.settings.text("labels"));
    (is_category ? categorical : numeric).push_back(name);
  }

  std::vector<Column> columns;
  std::vector<std::string> sources;
  bool is_scaled = false;
  double unit = 1;
  if (!numeric.empty()) {
    const Features numbers = features_named(frame, numeric);
    is_scaled = scale == When::automatic ? units_differ(numbers, classes) : scale == When::always;
    for (const std::string& name : numeric) {
      sources.insert(sources.end(), frame.at(name).width(), name);
    }
    if (is_scaled) {
      columns.push_back((scale == When::always ? standardized : tamed)(numbers, context.monitor));
    } else if (categorical.empty()) {
      return {numbers, std::move(sources), false, false};
    } else {
      columns.push_back(positions_of(frame, numeric));
      unit = typical_deviation(numbers, context.monitor);
    }
  }
  for (const std::string& name : categorical) {
    columns.push_back(indicators(frame.at(name), kCategoryDistance * unit));
    sources.insert(sources.end(), columns.back().width(), name);
  }
  return {Features(std::move(columns)), std::move(sources), is_scaled, !categorical.empty()};
}

/// For mixed columns the plain metric is a guess, and gives way unless it is clearly ahead. Columns
/// of one unit bring a metric, and a learnt one must do far better: between a few labelled rows any
/// choice of features gains a little, which the dense graph of all rows then loses.
bool favours_learning(const Encoded& encoded, const LabelledFeatures& table,
                      StageContext& context) {
  const SignTest test =
      judge_metric(table, context.settings.integer("dimensions"), context.monitor);
  if (encoded.is_scaled || encoded.has_categories) return test.rows > 0 && test.lead() >= -1.5;
  // Of a wide table most features are given up too.
  const bool is_wide =
      std::cmp_greater(table.features.width(), context.settings.integer("dimensions"));
  return test.lead() >= 2 &&
         (is_wide ? 8 : 3) * (test.rows - test.first) <= test.rows - test.second;
}

/// Each column's share of the weights, the largest first.
NamedNumbers shares_by_column(std::span<const std::string> sources,
                              std::span<const double> weights) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  NamedNumbers shares;
  for (std::size_t f = 0; f < sources.size(); ++f) {
    if (shares.empty() || shares.back().first != sources[f]) shares.emplace_back(sources[f], 0);
    shares.back().second += weights[f] / total;
  }
  std::ranges::stable_sort(shares, std::greater(), &NamedNumbers::value_type::second);
  return shares;
}

/// The features in a learnt metric, if one is wanted.
std::optional<Features> in_learnt_metric(StageContext& context, const Encoded& encoded,
                                         const PartialLabels& labels, When learn) {
  const std::size_t width = encoded.features.width();
  if (learn == When::never || labels.class_count() < 2 || width < 2 ||
      width > forest::kMostFeatures) {
    return {};
  }
  const LabelledFeatures table{encoded.features, labels.classes(), labels.class_count()};
  if (learn == When::automatic && !favours_learning(encoded, table, context)) return {};

  const std::vector<double> weights = learn_weights(table, context.monitor);
  const NamedNumbers shares = shares_by_column(encoded.sources, weights);
  std::vector<std::string> heaviest;
  for (std::size_t i = 0; i < std::min<std::size_t>(5, shares.size()); ++i) {
    heaviest.push_back(fmt::format("{} {:.0f}%", shares[i].first, 100 * shares[i].second));
  }
  context.monitor.note("the metric is learnt from the labels: " + listed(heaviest));
  context.summary.set("importances", shares);
  return weighted(encoded.features, weights, context.settings.integer("dimensions"),
                  context.monitor);
}

std::optional<PartialLabels> known_labels(const Frame& frame, const Settings& settings) {
  if (!settings.has("labels")) return {};
  return PartialLabels(frame, settings.text("labels"), settings.texts("unknown"));
}

void check(const Settings& settings) {
  if (settings.text("learn") == "always" && !settings.has("labels")) {
    settings.reject("learn", "it needs `labels`");
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Monitor& monitor = context.monitor;
  Frame& frame = context.input();
  const std::optional<PartialLabels> labels = known_labels(frame, settings);

  const ColumnChoice choice = columns_to_take(frame, settings);
  if (!settings.has("columns")) warn_of_sentinels(frame, choice.taken, monitor);
  auto scale = settings.choice<When>("scale");
  if (scale == When::automatic && !settings.has("columns") && is_cloud(frame)) scale = When::never;
  auto learn = settings.choice<When>("learn");
  if (learn == When::automatic && scale != When::automatic) learn = When::never;

  const Encoded encoded =
      encode(context, choice.taken, labels ? labels->classes() : std::span<std::int32_t>(), scale);
  context.summary.set("columns", choice.taken);
  context.summary.set("scaled", encoded.is_scaled);
  const std::optional<Features> learnt =
      labels ? in_learnt_metric(context, encoded, *labels, learn) : std::nullopt;
  context.summary.set("learnt", learnt.has_value());
  const Features& features = learnt ? *learnt : encoded.features;

  const auto dimensions = static_cast<std::size_t>(settings.integer("dimensions"));
  const std::size_t rank = std::min(features.width(), features.rows());
  const bool reduced = rank > dimensions && rank <= pca::kMaxSide;
  monitor.note(fmt::format("the features are {}, {}{}", listed(choice.taken),
                           encoded.is_scaled ? "scaled to deviation 1" : "unscaled",
                           reduced ? fmt::format(", on {} principal axes", dimensions) : ""));
  if (!choice.left_out.empty()) monitor.note("left out: " + listed(choice.left_out));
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
          "which it took, and whether it scaled or weighed them. A missing value stands at its "
          "column's mean.",
      .options =
          {
              {.name = "columns",
               .kind = Kind::names,
               .help = "The features. By default every numeric column and every text column of few "
                       "values, but not labels and row ids; in a point cloud x, y and z."},
              {.name = "labels",
               .kind = Kind::column,
               .help = "Known labels, which are no feature, and teach the metric. By "
                       "default none."},
              unknown_labels_option(),
              {.name = "scale",
               .kind = Kind::choice,
               .help =
                   "Whether each feature gets standard deviation 1. `auto` scales them if their "
                   "units seem to differ, and then draws in long tails and outliers first.",
               .fallback = "auto",
               .words = {"auto", "always", "never"}},
              {.name = "learn",
               .kind = Kind::choice,
               .help = "Whether each feature is weighed by how well it tells the labels apart. "
                       "`auto` decides by cross-validation, and leaves the metric of a cloud or of "
                       "a stated `scale` alone.",
               .fallback = "auto",
               .words = {"auto", "always", "never"},
               .is_added = true},
              {.name = "dimensions",
               .kind = Kind::integer,
               .help = "More features than this are reduced to as many principal components, whose "
                       "axes come from a sample if the table is long. In a learnt metric, four "
                       "fifths are the heaviest features instead.",
               .fallback = "50",
               .range = at_least(1)},
              feature_output_option(),
          },
      .check = check,
      .run = run,
      .settle = settle_labels,
  };
}

}  // namespace cloudcut::table_features_stage
