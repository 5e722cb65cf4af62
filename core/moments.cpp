#include <cloudcut/core/moments.hpp>
#include <cloudcut/core/parallel.hpp>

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

}  // namespace cloudcut
