#include <cloudcut/solvers/methods/tree/total_variation.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace cloudcut::tree {

namespace {

/// How often the scans may visit each value on average before the dynamic program takes over. A
/// visit costs about a tenth of one of its steps.
constexpr std::size_t kVisitsPerValue = 10;

/// A run of equal values of x.
struct Run {
  std::size_t last;
  double value;
  double outflow;       ///< into the next run
  std::size_t scanned;  ///< the values that were looked at
};

// The flow over edge i is inflow + sum (y - value) up to i, so each edge confines the value to an
// interval. Once these have nothing in common, the run ends at the edge that pinned the violated
// side. Only that test branches, and the divisions wait for nothing.
Run first_run(std::span<const double> y, const double* weights, double inflow) {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  std::size_t low_edge = 0;
  std::size_t high_edge = 0;
  double sum = inflow;
  double length = 0;
  double floor = 0;
  std::size_t i = 0;
  for (;; ++i) {
    sum += y[i];
    length += 1;
    if (i + 1 == y.size()) {
      floor = sum / length;
      if (!(floor < low || floor > high)) return {i, floor, 0, i + 1};
      break;
    }
    const double share = 1 / length;
    floor = (sum - weights[i]) * share;
    const double ceiling = (sum + weights[i]) * share;
    if (ceiling < low || floor > high) break;
    low_edge = std::max(low_edge, i & -static_cast<std::size_t>(floor >= low));
    high_edge = std::max(high_edge, i & -static_cast<std::size_t>(ceiling <= high));
    low = std::max(low, floor);
    high = std::min(high, ceiling);
  }
  if (floor > high) return {high_edge, high, -weights[high_edge], i + 1};
  return {low_edge, low, weights[low_edge], i + 1};
}

}  // namespace

void ChainSolver::solve(std::span<const double> y, std::span<const double> weights,
                        std::span<double> x) {
  std::size_t done = 0;
  double inflow = 0;
  for (std::size_t visits = 0; done < y.size() && visits < kVisitsPerValue * y.size();) {
    const Run run = first_run(y.subspan(done), weights.data() + done, inflow);
    for (const std::size_t last = done + run.last; done <= last;) x[done++] = run.value;
    inflow = run.outflow;
    visits += run.scanned;
  }
  if (done < y.size()) program(y.subspan(done), weights.subspan(done), inflow, x.subspan(done));
}

void ChainSolver::program(std::span<const double> y, std::span<const double> weights, double inflow,
                          std::span<double> x) {
  const std::size_t count = y.size();
  if (upper_.size() < count) {
    upper_.resize(count);
    deque_.resize(2 * count);
  }

  // The breakpoints are [front, back). Beyond them the derivative is t - y_i -+ the last weight.
  Breakpoint* front = deque_.data() + count;
  Breakpoint* back = front;
  double bound = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const double weight = i + 1 < count ? weights[i] : 0;
    const double target = y[i] + std::exchange(inflow, 0);

    // Each end looks for the t at which slope * t = level.
    double low_slope = 1;
    double low_level = target + (bound - weight);
    for (; front != back && low_slope * front->position < low_level; ++front) {
      low_slope += front->slope;
      low_level += front->slope * front->position;
    }
    double high_slope = 1;
    double high_level = target - (bound - weight);
    for (; front != back && high_slope * back[-1].position > high_level; --back) {
      high_slope -= back[-1].slope;
      high_level -= back[-1].slope * back[-1].position;
    }

    x[i] = low_level / low_slope;
    upper_[i] = high_level / high_slope;
    *--front = {x[i], low_slope};
    *back++ = {upper_[i], -high_slope};
    bound = weight;
  }
  double value = x[count - 1];
  for (std::size_t i = count - 1; i-- > 0;) {
    x[i] = value = std::min(std::max(value, x[i]), upper_[i]);
  }
}

}  // namespace cloudcut::tree
