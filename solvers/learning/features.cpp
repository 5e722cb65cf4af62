#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/learning/features.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut {
namespace {

/// The finite values of each feature, as flat arrays so that a row's update is vectorized.
struct Tally {
  explicit Tally(std::size_t width = 0)
      : sum(width),
        count(width),
        low(width, std::numeric_limits<double>::max()),
        high(width, std::numeric_limits<double>::lowest()) {}

  std::vector<double> sum;
  std::vector<double> count;
  std::vector<double> low;
  std::vector<double> high;
};

/// The mean of term(value, feature) over each feature's finite values.
template <class Term>
std::vector<double> means_of(const Features& features, const Monitor& monitor, const Term& term) {
  const std::size_t width = features.width();
  const std::size_t chunk = 1 + 4096 / width;
  const auto tally_block = [&](std::size_t begin, std::size_t end) {
    Tally tally(width);
    std::vector<double> rows(chunk * width);
    for (; begin < end; begin += chunk) {
      monitor.check();
      const std::size_t count = std::min(chunk, end - begin);
      features.load(begin, begin + count, rows.data());
      for (std::size_t r = 0; r < count; ++r) {
        for (std::size_t f = 0; f < width; ++f) {
          if (!std::isfinite(rows[r * width + f])) continue;
          const double value = term(rows[r * width + f], f);
          tally.sum[f] += value;
          tally.count[f] += 1;
          tally.low[f] = std::min(tally.low[f], value);
          tally.high[f] = std::max(tally.high[f], value);
        }
      }
    }
    return tally;
  };
  Tally total(width);
  const std::size_t block = std::max<std::size_t>(1024, features.rows() / 256);
  for (const Tally& part : parallel_map_blocks(features.rows(), tally_block, block)) {
    for (std::size_t f = 0; f < width; ++f) {
      total.sum[f] += part.sum[f];
      total.count[f] += part.count[f];
      total.low[f] = std::min(total.low[f], part.low[f]);
      total.high[f] = std::max(total.high[f], part.high[f]);
    }
  }
  std::vector<double> means(width);
  for (std::size_t f = 0; f < width; ++f) {
    if (!std::isfinite(total.sum[f])) {
      throw DataError({"", fmt::format("feature {}", f + 1)}, "its values are too large to sum");
    }
    if (total.count[f] == 0) continue;
    means[f] = std::clamp(total.sum[f] / total.count[f], total.low[f], total.high[f]);
  }
  return means;
}

}  // namespace

Features::Features(std::vector<Column> columns) : columns_(std::move(columns)) {
  if (columns_.empty()) throw std::invalid_argument("there are no features");
  for (const Column& column : columns_) {
    if (column.rows() != rows()) throw std::invalid_argument("features differ in their rows");
    width_ += column.width();
  }
}

void Features::load(std::size_t begin, std::size_t end, double* rows) const {
  for (const Column& column : columns_) {
    const std::size_t width = column.width();
    column.visit([&](auto values) {
      for (std::size_t row = begin; row < end; ++row) {
        std::copy_n(&values[row * width], width, rows + (row - begin) * width_);
      }
    });
    rows += width;
  }
}

std::vector<double> feature_means(const Features& features, const Monitor& monitor) {
  return means_of(features, monitor, [](double value, std::size_t /*feature*/) { return value; });
}

Column standardized(const Features& features, const Monitor& monitor) {
  const std::size_t width = features.width();
  const std::vector<double> means = feature_means(features, monitor);
  std::vector<double> scales = means_of(features, monitor, [&](double value, std::size_t f) {
    return (value - means[f]) * (value - means[f]);
  });
  for (double& scale : scales) scale = scale > 0 ? 1 / std::sqrt(scale) : 1;

  Buffer<double> result(features.rows() * width);
  const auto scale_block = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    features.load(begin, end, &result[begin * width]);
    for (std::size_t row = begin; row < end; ++row) {
      double* values = &result[row * width];
      for (std::size_t f = 0; f < width; ++f) values[f] = (values[f] - means[f]) * scales[f];
    }
  };
  parallel_blocks(features.rows(), scale_block, 1 + kDefaultBlock / width);
  return Column(std::move(result), width);
}

}  // namespace cloudcut
