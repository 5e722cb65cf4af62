#include <cloudcut/core/error.hpp>
#include <cloudcut/core/moments.hpp>
#include <cloudcut/core/parallel.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace cloudcut {
namespace {

struct Extent {
  double count = 0;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();

  void operator+=(const Extent& other) {
    count += other.count;
    least = std::min(least, other.least);
    most = std::max(most, other.most);
  }
};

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
std::vector<double> means_of(std::size_t row_count, std::size_t width, const RowLoader& load,
                             const Term& term) {
  const std::size_t chunk = 1 + 4096 / width;
  const auto tally_block = [&](std::size_t begin, std::size_t end) {
    Tally tally(width);
    std::vector<double> rows(chunk * width);
    for (; begin < end; begin += chunk) {
      const std::size_t count = std::min(chunk, end - begin);
      load(begin, begin + count, rows.data());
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
  const std::size_t block = std::max<std::size_t>(1024, row_count / 256);
  for (const Tally& part : parallel_map_blocks(row_count, tally_block, block)) {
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

void Moments::add(const Moments& other) {
  if (other.count == 0) return;
  if (count == 0) {
    *this = other;
    return;
  }
  const double step = other.mean - mean;
  const double share = other.count / (count + other.count);
  squares += other.squares + step * step * count * share;
  mean += step * share;
  count += other.count;
  least = std::min(least, other.least);
  most = std::max(most, other.most);
}

double Moments::unit() const {
  const double deviation = std::sqrt(squares / count);
  return deviation > 0 && std::isfinite(deviation) ? deviation : 1;
}

Moments moments_of(std::span<const double> values) {
  const auto sum = [&](const auto& term) {
    return parallel_sum(values.size(), [&](std::size_t i) {
      return std::isfinite(values[i]) ? term(values[i]) : decltype(term(0))();
    });
  };
  const Extent extent = sum([](double value) { return Extent{1, value, value}; });
  const double count = extent.count;
  if (count == 0) return {};
  // The second pass removes the rounding of the first, which in a constant column would pass for
  // its deviation.
  double mean = sum([&](double value) { return value / count; });
  mean += sum([&](double value) { return value - mean; }) / count;
  return {count, mean, sum([&](double value) { return (value - mean) * (value - mean); }),
          extent.least, extent.most};
}

std::vector<double> feature_means(std::size_t rows, std::size_t width, const RowLoader& load) {
  return means_of(rows, width, load, [](double value, std::size_t /*feature*/) { return value; });
}

std::vector<double> feature_variances(std::size_t rows, std::span<const double> means,
                                      const RowLoader& load) {
  return means_of(rows, means.size(), load, [&](double value, std::size_t f) {
    return (value - means[f]) * (value - means[f]);
  });
}

}  // namespace cloudcut
