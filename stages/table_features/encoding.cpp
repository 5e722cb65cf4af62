#include <cloudcut/core/moments.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/table_features/encoding.hpp>

#include <cmath>
#include <map>
#include <numbers>
#include <numeric>

namespace cloudcut::table_features_stage {
namespace {

constexpr std::size_t kRowsForQuantiles = 5000;
/// Of asinh, which reaches it at 74 knees. A code such as 999999 gets no farther.
constexpr double kLongestTail = 5;
/// A feature that is nearly constant has a tiny deviation, and its few other values would lie far
/// out. So no feature spans more units than this.
constexpr double kWidestSpan = 12;

struct Taming {
  double operator()(double value) const {
    if (!std::isfinite(value)) return value;
    return std::clamp(std::asinh((value - median) / knee), -kLongestTail, kLongestTail);
  }

  double median = 0;
  double knee = 1;
};

/// The knee is 1.6 deviations for normal values. Those at the median do not count towards it, so
/// that a feature which is mostly 0 has one too.
Taming taming_of(std::vector<double> sample) {
  if (sample.empty()) return {};
  const auto quantile = [&](std::ptrdiff_t tenths) {
    const auto place = sample.begin() + (std::ssize(sample) - 1) * tenths / 10;
    std::ranges::nth_element(sample, place);
    return *place;
  };
  const double median = quantile(5);
  std::erase(sample, median);
  for (double& value : sample) value = std::abs(value - median);
  return {median, sample.empty() ? 1 : 1.25 * quantile(8)};
}

void tame(std::span<double> values, std::size_t width, std::size_t feature) {
  std::vector<double> known;
  for (std::size_t i = feature; i < values.size(); i += width) {
    if (std::isfinite(values[i])) known.push_back(values[i]);
  }
  if (known.empty()) return;
  std::vector<double> sample;
  for (std::size_t i = 0; i < known.size(); i += 1 + known.size() / kRowsForQuantiles) {
    sample.push_back(known[i]);
  }
  const Taming taming = taming_of(std::move(sample));
  std::ranges::transform(known, known.begin(), taming);

  const auto count = static_cast<double>(known.size());
  const double mean = std::accumulate(known.begin(), known.end(), 0.0) / count;
  double variance = 0;
  for (const double value : known) variance += (value - mean) * (value - mean) / count;
  const auto [low, high] = std::ranges::minmax(known);
  const double unit = high > low ? std::max(std::sqrt(variance), (high - low) / kWidestSpan) : 1;
  for (std::size_t i = feature, next = 0; i < values.size(); i += width) {
    if (std::isfinite(values[i])) values[i] = (known[next++] - mean) / unit;
  }
}

}  // namespace

Column tamed(const Features& features, const Monitor& monitor) {
  const std::size_t width = features.width();
  Buffer<double> values(features.rows() * width);
  parallel_blocks(features.rows(), [&](std::size_t begin, std::size_t end) {
    features.load(begin, end, &values[begin * width]);
  });
  const auto tame_feature = [&](std::size_t feature) {
    monitor.check();
    tame(values, width, feature);
  };
  parallel_for(width, tame_feature, 8);
  return Column(std::move(values), width);
}

double typical_deviation(const Features& features, const Monitor& monitor) {
  const std::vector<double> variances = feature_variances(
      features.rows(), feature_means(features, monitor),
      [&](std::size_t begin, std::size_t end, double* rows) { features.load(begin, end, rows); });
  const double sum = std::accumulate(variances.begin(), variances.end(), 0.0);
  return sum > 0 ? std::sqrt(sum / static_cast<double>(variances.size())) : 1;
}

Column indicators(const Column& text, double distance) {
  const auto word_of = [&](std::int32_t code) {
    return code < 0 ? std::string_view() : std::string_view(text.dictionary()[code]);
  };
  std::map<std::string_view, std::size_t> places;
  for (const std::int32_t code : text.values<std::int32_t>()) {
    places.try_emplace(word_of(code), places.size());
  }
  const std::size_t width = places.size() > 2 ? places.size() : 1;
  Buffer<double> values(text.rows() * width, 0);
  for (std::size_t row = 0; row < text.rows(); ++row) {
    const std::size_t place = places[word_of(text.values<std::int32_t>()[row])];
    if (place >= width) continue;
    values[row * width + place] = width > 1 ? distance / std::numbers::sqrt2 : distance;
  }
  return Column(std::move(values), width);
}

}  // namespace cloudcut::table_features_stage
