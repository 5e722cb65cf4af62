#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/maxflow/level_sets.hpp>
#include <cloudcut/solvers/methods/submodular/gaps.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>

#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// The share of the size of all terms below which a gap is rounding.
constexpr double kRounding = 1e-13;
/// The share by which y(S) must pass F(S) to show that F is not submodular.
constexpr double kViolation = 1e-7;

struct GapSums {
  double value = 0;
  double excess = 0;
  double size = 0;

  void operator+=(const GapSums& other) {
    value += other.value;
    excess += other.excess;
    size += other.size;
  }
};

// Unlike a loop, transform_reduce need not wait for one addition before the next.
double total_on(Set set, std::span<const double> y) {
  return std::transform_reduce(y.begin(), y.end(), set.begin(), 0.0);
}

double total_size(std::span<const double> y) {
  return std::transform_reduce(y.begin(), y.end(), 0.0, std::plus(),
                               [](double term) { return std::abs(term); });
}

/// Of c and of the blocks' total, added up over the elements.
double size_of_terms(const Duals& duals) {
  const std::span<const double> c = duals.sum().costs();
  const std::span<const double> s = duals.total();
  const double size =
      parallel_sum(s.size(), [&](std::size_t v) { return std::abs(c[v]) + std::abs(s[v] - c[v]); });
  if (!std::isfinite(size)) throw DataError("the costs or weights are too large to add up");
  return size;
}

LevelSet set_above(const Duals& duals, std::span<const double> estimate, double threshold,
                   double size) {
  const std::span<const double> c = duals.sum().costs();
  const std::span<const double> s = duals.total();
  LevelSet level{.set = Buffer<std::uint8_t>(s.size()),
                 .slacks = std::vector<double>(duals.piece_count()),
                 .unit = size / std::max<double>(s.size(), 1)};
  const std::span<std::uint8_t> inside = level.set;
  parallel_blocks(s.size(), [&](std::size_t begin, std::size_t end) {
    std::transform(&estimate[begin], estimate.data() + end, &inside[begin],
                   [threshold](double x) { return x > threshold; });
  });
  GapSums total = parallel_sum(s.size(), [&](std::size_t v) {
    return GapSums{inside[v] * c[v], inside[v] * s[v] - (s[v] - std::abs(s[v])) / 2};
  });
  const auto measure_piece = [&](std::size_t p) {
    const Buffer<std::uint8_t> set = duals.piece(p).gather<std::uint8_t>(level.set);
    if (std::find(set.begin(), set.end(), 1) == set.end()) return GapSums{};
    const std::span<const double> y = duals.y(p);
    const double value = duals.piece(p).function->value(set);
    const GapSums terms{value, value - total_on(set, y), total_size(y)};
    if (terms.excess < -kViolation * (size + terms.size)) {
      throw DataError("a function of the sum is not submodular, or its projection is wrong");
    }
    level.slacks[p] = terms.excess;
    return terms;
  };
  total += parallel_sum(duals.piece_count(), measure_piece, 1);
  level.value = total.value;
  const bool is_rounding = total.excess <= kRounding * (size + total.size);
  level.gap = is_rounding ? 0 : relative_gap(total.excess, total.value);
  return level;
}

}  // namespace

LevelSet positive_set(const Duals& duals, std::span<const double> estimate) {
  const double size = size_of_terms(duals);
  return set_above(duals, estimate, kRounding * size / (2.0 * estimate.size()), size);
}

LevelSet best_level_set(const Duals& duals, std::span<const double> estimate) {
  const double size = size_of_terms(duals);
  return set_above(duals, estimate, best_threshold(estimate, duals.sum().subgradient(estimate)),
                   size);
}

// On the points whose order and ties agree with the estimate, f is the linear function g.
Point best_point(const Duals& duals, std::span<const double> estimate, const Quadratic& quadratic) {
  size_of_terms(duals);
  const auto mass = [&](std::size_t v) {
    return quadratic.masses.empty() ? 1 : quadratic.masses[v];
  };
  const Buffer<double> g = duals.sum().subgradient(estimate);
  const Buffer<Ranked> order = falling_order(estimate);
  IsotonicFit fit(quadratic.low, quadratic.high);
  double pull = 0;
  double tied_mass = 0;
  for (std::size_t k = 0; k < order.size(); ++k) {
    pull -= g[order[k].element];
    tied_mass += mass(order[k].element);
    if (k + 1 < order.size() && order[k + 1].value == order[k].value) continue;
    fit.append(std::exchange(pull, 0), std::exchange(tied_mass, 0), k + 1);
  }
  Buffer<double> x(order.size());
  fit.write(order, x);

  const std::span<const double> s = duals.total();
  const GapSums total = parallel_sum(x.size(), [&](std::size_t v) {
    const double m = mass(v);
    // The dual takes the least of s x + 1/2 m x^2 within the bounds.
    const double free = m > 0 ? -s[v] / m : std::copysign(HUGE_VAL, -s[v]);
    const double best = std::clamp(free, quadratic.low, quadratic.high);
    return GapSums{(g[v] + m * x[v] / 2) * x[v],
                   (g[v] - s[v]) * x[v] + (s[v] + m * (x[v] + best) / 2) * (x[v] - best),
                   (std::abs(g[v]) + std::abs(s[v])) * std::abs(x[v]) +
                       kRounding * g[v] * g[v] / (m > 0 ? m : 1)};
  });
  if (!std::isfinite(total.size)) throw DataError("the values are too large to square");
  const double value = total.value + quadratic.constant;
  const bool is_rounding = total.excess <= kRounding * total.size;
  return {std::move(x), value, is_rounding ? 0 : relative_gap(total.excess, value)};
}

}  // namespace cloudcut::submodular
