#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/table_features/units.hpp>

#include <array>
#include <cmath>
#include <numeric>

namespace cloudcut::table_features_stage {
namespace {

/// Features of one unit, such as pixels or the lengths of a flower's parts, differ by less.
constexpr double kRangeRatio = 8;
constexpr std::size_t kSampleRows = 1000;
/// The differences that comparing the labelled rows with each other may take.
constexpr double kComparisons = 2e7;

/// Up to `limit` of the rows, evenly spaced.
std::vector<Index> thinned(std::vector<Index> rows, std::size_t limit) {
  if (rows.size() <= limit) return rows;
  for (std::size_t i = 0; i < limit; ++i) rows[i] = rows[i * rows.size() / limit];
  rows.resize(limit);
  return rows;
}

std::vector<double> load(const Features& features, std::span<const Index> rows) {
  std::vector<double> values(rows.size() * features.width());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    features.load(rows[i], rows[i] + 1, &values[i * features.width()]);
  }
  return values;
}

struct Spread {
  double range = 0;
  double variance = 0;
  /// Such as a pixel at the border, whose small range says nothing about its unit.
  bool mostly_constant = true;
};

Spread spread_of(std::span<const double> sample, std::size_t width, std::size_t feature) {
  std::vector<double> values;
  for (std::size_t i = feature; i < sample.size(); i += width) {
    if (std::isfinite(sample[i])) values.push_back(sample[i]);
  }
  if (values.empty()) return {};
  std::ranges::sort(values);
  const std::size_t quarter = values.size() / 4;
  Spread spread{values.back() - values.front(), 0, values[quarter] == values.rbegin()[quarter]};
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / values.size();
  for (const double value : values)
    spread.variance += (value - mean) * (value - mean) / values.size();
  return spread;
}

/// A sign test: in standard deviations, how much more often a labelled row's nearest labelled row
/// is of its class when the features are standardized.
double gain_from_scaling(const Features& features, std::span<const Spread> spreads,
                         std::span<const std::int32_t> classes) {
  const std::size_t width = features.width();
  std::vector<Index> rows;
  for (Index row = 0; row < classes.size(); ++row) {
    if (classes[row] >= 0) rows.push_back(row);
  }
  rows = thinned(std::move(rows), static_cast<std::size_t>(std::sqrt(kComparisons / width)));
  const std::vector<double> values = load(features, rows);
  std::vector<double> weights(width);
  for (std::size_t f = 0; f < width; ++f) {
    weights[f] = spreads[f].range > 0 ? 1 / spreads[f].variance : 0;
  }

  std::vector<int> gains(rows.size());
  const auto compare = [&](std::size_t i) {
    std::array<double, 2> nearest{HUGE_VAL, HUGE_VAL};
    std::array<int, 2> right{};
    for (std::size_t j = 0; j < rows.size(); ++j) {
      std::array<double, 2> squares{};
      for (std::size_t f = 0; f < width; ++f) {
        const double difference = values[i * width + f] - values[j * width + f];
        if (!std::isfinite(difference)) continue;
        squares[0] += difference * difference;
        squares[1] += difference * difference * weights[f];
      }
      for (std::size_t scaled = 0; scaled < 2; ++scaled) {
        if (j == i || squares[scaled] >= nearest[scaled]) continue;
        nearest[scaled] = squares[scaled];
        right[scaled] = classes[rows[i]] == classes[rows[j]] ? 1 : 0;
      }
    }
    gains[i] = right[1] - right[0];
  };
  parallel_for(rows.size(), compare, 16);
  const double wins = std::ranges::count(gains, 1);
  const double losses = std::ranges::count(gains, -1);
  return (wins - losses) / std::sqrt(std::max(1.0, wins + losses));
}

}  // namespace

bool units_differ(const Features& features, std::span<const std::int32_t> classes) {
  std::vector<Index> rows(features.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const std::vector<double> sample = load(features, thinned(std::move(rows), kSampleRows));
  std::vector<Spread> spreads(features.width());
  const auto measure = [&](std::size_t f) { spreads[f] = spread_of(sample, spreads.size(), f); };
  parallel_for(spreads.size(), measure, 16);

  const double gain = gain_from_scaling(features, spreads, classes);
  if (std::abs(gain) >= 2) return gain > 0;
  double widest = 0;
  double narrowest = HUGE_VAL;
  for (const Spread& spread : spreads) {
    widest = std::max(widest, spread.range);
    if (!spread.mostly_constant) narrowest = std::min(narrowest, spread.range);
  }
  return widest > kRangeRatio * narrowest;
}

}  // namespace cloudcut::table_features_stage
