#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/forest.hpp>
#include <cloudcut/solvers/learning/pca.hpp>
#include <cloudcut/stages/table_features/metric.hpp>

#include <cmath>
#include <numeric>

namespace cloudcut::table_features_stage {
namespace {

constexpr std::size_t kRowsToLearnFrom = 5000;
/// The differences that cross-validation may take between labelled rows.
constexpr double kDifferences = 4e7;
/// A few labels miss features that matter, so equal weights count as much as this many labels.
constexpr double kLabelsOfThePrior = 4;

struct LabelledSample {
  LabelledSample(const LabelledFeatures& table, std::size_t most)
      : width(table.features.width()), classes(table.classes) {
    std::vector<double> own(width);
    for (const Index row : some_labelled_rows(table.labels, most)) {
      table.features.load(row, row + 1, own.data());
      values.insert(values.end(), own.begin(), own.end());
      labels.push_back(table.labels[row]);
    }
    for (std::size_t f = 0; f < width; ++f) fill_gaps(f);
  }

  /// A missing value stands at its feature's mean, as it will in the graph.
  void fill_gaps(std::size_t feature) {
    double mean = 0;
    double count = 0;
    for (std::size_t i = feature; i < values.size(); i += width) {
      if (std::isfinite(values[i])) mean += (values[i] - mean) / ++count;
    }
    for (std::size_t i = feature; i < values.size(); i += width) {
      if (!std::isfinite(values[i])) values[i] = static_cast<float>(mean);
    }
  }

  std::vector<double> weights_from(std::span<const std::int32_t> shown,
                                   const Monitor& monitor) const {
    std::vector<double> weights =
        forest::grow({values, width, shown, classes}, {.monitor = monitor}).importances;
    const auto labelled = static_cast<double>(std::ssize(shown) - std::ranges::count(shown, -1));
    const double prior = kLabelsOfThePrior / (kLabelsOfThePrior + labelled);
    for (double& weight : weights)
      weight = prior + (1 - prior) * weight * static_cast<double>(width);
    return weights;
  }

  /// The class of the row's nearest among those that are shown.
  std::int32_t nearest_class(std::size_t row, std::span<const std::int32_t> shown,
                             std::span<const double> weights) const {
    std::pair<double, std::int32_t> nearest{HUGE_VAL, -1};
    for (std::size_t other = 0; other < shown.size(); ++other) {
      if (shown[other] < 0) continue;
      double square = 0;
      for (std::size_t f = 0; f < width; ++f) {
        const double step = weights[f] * (values[row * width + f] - values[other * width + f]);
        square += step * step;
      }
      if (square < nearest.first) nearest = {square, shown[other]};
    }
    return nearest.second;
  }

  std::size_t width;
  std::size_t classes;
  std::vector<float> values;
  std::vector<std::int32_t> labels;
};

std::vector<std::size_t> heaviest_first(std::span<const double> weights) {
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t f) { return weights[f]; });
  return order;
}

Column weighted_part(const Features& features, std::span<const double> weights,
                     std::span<const std::size_t> part) {
  Buffer<double> values(features.rows() * part.size());
  const auto weigh = [&](std::size_t begin, std::size_t end) {
    std::vector<double> own(features.width());
    for (std::size_t row = begin, i = begin * part.size(); row < end; ++row) {
      features.load(row, row + 1, own.data());
      for (const std::size_t f : part) values[i++] = weights[f] * own[f];
    }
  };
  parallel_blocks(features.rows(), weigh, 1024);
  return Column(std::move(values), part.size());
}

}  // namespace

SignTest judge_metric(const LabelledFeatures& table, std::size_t dimensions,
                      const Monitor& monitor) {
  const std::size_t width = table.features.width();
  const LabelledSample sample(
      table, static_cast<std::size_t>(std::sqrt(kDifferences / static_cast<double>(width))));
  const std::vector<double> plain(width, 1);
  SignTest test;
  for (const std::vector<Index>& fold : folds_of(sample.labels)) {
    const std::vector<std::int32_t> rest = hiding(sample.labels, fold);
    std::vector<double> learnt = sample.weights_from(rest, monitor);
    const std::vector<std::size_t> order = heaviest_first(learnt);
    for (std::size_t rank = dimensions; rank < width; ++rank) learnt[order[rank]] = 0;
    for (const Index row : fold) {
      test.add(sample.nearest_class(row, rest, learnt) == sample.labels[row],
               sample.nearest_class(row, rest, plain) == sample.labels[row]);
    }
  }
  return test;
}

std::vector<double> learn_weights(const LabelledFeatures& table, const Monitor& monitor) {
  const LabelledSample sample(table, kRowsToLearnFrom);
  return sample.weights_from(sample.labels, monitor);
}

Features weighted(const Features& features, std::span<const double> weights, std::size_t dimensions,
                  const Monitor& monitor) {
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() <= dimensions) return Features({weighted_part(features, weights, order)});

  order = heaviest_first(weights);
  const std::size_t components = std::min(dimensions / 5, features.rows());
  const std::size_t whole = dimensions - components;
  std::vector<Column> parts = {weighted_part(features, weights, std::span(order).first(whole))};
  if (components > 0) {
    const auto rest =
        std::span(order).subspan(whole, std::min(order.size() - whole, pca::kMaxSide));
    const Features light({weighted_part(features, weights, rest)});
    parts.push_back(
        pca::solve(light, std::min(components, rest.size()), monitor, pca::Fit::sample).scores);
  }
  return Features(std::move(parts));
}

}  // namespace cloudcut::table_features_stage
