#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/denoise/signals.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace cloudcut {
namespace {

void standardize(Signal& signal) {
  Buffer<double>& y = signal.observed;
  const auto sum = [&](const auto& term) {
    return parallel_sum(y.size(),
                        [&](std::size_t i) { return std::isfinite(y[i]) ? term(y[i]) : 0; });
  };
  const double count = sum([](double) { return 1.0; });
  if (count == 0) return;
  // The second pass removes the rounding of the first, which in a constant column would pass for
  // its deviation.
  double mean = sum([&](double value) { return value / count; });
  mean += sum([&](double value) { return value - mean; }) / count;
  const double deviation =
      std::sqrt(sum([&](double value) { return (value - mean) * (value - mean); }) / count);
  signal.centre = mean;
  signal.unit = deviation > 0 && std::isfinite(deviation) ? deviation : 1;
  parallel_for(y.size(), [&](std::size_t i) { y[i] = (y[i] - signal.centre) / signal.unit; });
}

double map_back(const Signal& signal, double x, double observed, double original) {
  if (std::isnan(x)) return original;
  if (x <= signal.normalized(signal.lower)) return signal.lower;
  if (x >= signal.normalized(signal.upper)) return signal.upper;
  return std::clamp(x == observed ? original : x * signal.unit + signal.centre, signal.lower,
                    signal.upper);
}

}  // namespace

std::vector<Signal> split_signals(const Column& column, const Graph& graph, bool normalize) {
  const std::span values = column.values<double>();
  std::vector<Signal> signals(column.width());
  for (std::size_t c = 0; c < signals.size(); ++c) {
    Buffer<double>& y = signals[c].observed;
    y.resize(column.rows());
    parallel_for(y.size(), [&](std::size_t row) { y[row] = values[row * signals.size() + c]; });
    for (const Index row : graph.layout().outside) y[row] = NAN;
    if (normalize) standardize(signals[c]);
  }
  return signals;
}

void uncentre(Signal& signal) {
  const double offset = std::exchange(signal.centre, 0) / signal.unit;
  parallel_for(signal.observed.size(), [&](std::size_t row) { signal.observed[row] += offset; });
}

Column join_solutions(const Column& column, std::span<const Signal> signals,
                      std::span<const Buffer<double>> solutions) {
  const std::span values = column.values<double>();
  const std::size_t width = signals.size();
  Buffer<double> joined(values.size());
  parallel_for(column.rows(), [&](std::size_t row) {
    for (std::size_t c = 0; c < width; ++c) {
      joined[row * width + c] = map_back(signals[c], solutions[c][row], signals[c].observed[row],
                                         values[row * width + c]);
    }
  });
  return Column(std::move(joined), width);
}

}  // namespace cloudcut
