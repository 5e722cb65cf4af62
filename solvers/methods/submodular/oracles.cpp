// Functions with no structure to exploit: given by their values, by a minimizer, or by a table.

#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/divide_and_conquer.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>
#include <cloudcut/solvers/methods/submodular/min_norm_point.hpp>

#include <fmt/core.h>

#include <array>
#include <bit>
#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// How far, relative to its largest value, a table may miss submodularity by rounding.
constexpr double kTableRounding = 1e-12;
/// Likewise for a user's function, relative to its gains, which are differences of such values.
constexpr double kGainRounding = 1e-6;

class ByValues : public SimpleFunction {
 public:
  ByValues(std::size_t size, Evaluator evaluate)
      : SimpleFunction(size), evaluate_(std::move(evaluate)) {}

  double value(Set set) const override {
    const double result = evaluate_(set);
    if (!std::isfinite(result)) throw DataError(fmt::format("a function's value is {}", result));
    return result;
  }

  void project(std::span<const double> z, std::span<double> y) const override {
    min_norm_point(*this, z, y);
  }

 private:
  Evaluator evaluate_;
};

class ByMinimizer : public SimpleFunction {
 public:
  ByMinimizer(std::size_t size, Minimizer minimize)
      : SimpleFunction(size), splitter_(size, std::move(minimize)) {}

  double value(Set set) const override { return splitter_.value(set); }

  void project(std::span<const double> z, std::span<double> y) const override {
    const auto slope = [z](Index i, double t) { return t - z[i]; };
    const auto level = [z](std::span<const Index> elements, double total) {
      for (const Index i : elements) total += z[i];
      return total / elements.size();
    };
    const std::vector<double> x = splitter_.solve({slope, level});
    for (std::size_t i = 0; i < size(); ++i) y[i] = z[i] - x[i];
  }

 private:
  DivideAndConquer splitter_;
};

/// Of a submodular function, the greedy base for x does at least as well along x as that for -x. So
/// a function that bends the wrong way throughout, as after a slip of the sign, is found at once.
Function plausible(Function function) {
  std::vector<double> x(function->size());
  std::iota(x.begin(), x.end(), 0.0);
  std::vector<double> along(x.size());
  std::vector<double> against(x.size());
  function->subgradient(x, along);
  function->subgradient(std::vector<double>(x.rbegin(), x.rend()), against);
  double lead = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    lead += x[i] *
            (along[i] - against[i] + kGainRounding * (std::abs(along[i]) + std::abs(against[i])));
  }
  if (lead < 0) throw DataError("the function is not submodular: later elements add more to it");
  return function;
}

void require_submodular(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    if (!std::isfinite(value)) throw DataError(fmt::format("a table holds {}", value));
    largest = std::max(largest, std::abs(value));
  }
  for (std::size_t a = 2; a < values.size(); a *= 2) {
    for (std::size_t b = 1; b < a; b *= 2) {
      for (std::size_t set = 0; set < values.size(); set = ((set | a | b) + 1) & ~(a | b)) {
        const double bend = values[set] + values[set | a | b] - values[set | a] - values[set | b];
        if (bend <= kTableRounding * largest) continue;
        throw DataError(fmt::format(
            "the table is not submodular: entries {} and {} add up to less than {} and {}", set | b,
            set | a, set, set | a | b));
      }
    }
  }
}

/// Tries every choice of the open places, in an order that changes one at a time.
double search_table(std::span<const double> values, std::span<const double> costs,
                    std::span<Place> places) {
  std::array<int, kMaxTableElements> open{};
  std::size_t open_count = 0;
  std::size_t set = 0;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i] == Place::open) open[open_count++] = static_cast<int>(i);
    if (places[i] == Place::in) set |= std::size_t{1} << i;
  }
  std::size_t best = set;
  double least = values[set];
  double cost = 0;
  for (std::size_t trial = 1; trial >> open_count == 0; ++trial) {
    const int i = open[std::countr_zero(trial)];
    set ^= std::size_t{1} << i;
    cost += (set >> i & 1) != 0 ? costs[i] : -costs[i];
    if (values[set] + cost >= least) continue;
    least = values[set] + cost;
    best = set;
  }
  for (std::size_t i = 0; i < places.size(); ++i) {
    places[i] = (best >> i & 1) != 0 ? Place::in : Place::out;
  }
  return values[best];
}

}  // namespace

// Edmonds' greedy algorithm.
void SimpleFunction::subgradient(std::span<const double> x, std::span<double> y) const {
  std::vector<std::uint8_t> set(size());
  double before = 0;
  for (const Ranked& next : falling_order(x)) {
    set[next.element] = 1;
    const double after = value(set);
    y[next.element] = after - std::exchange(before, after);
  }
}

Function from_values(std::size_t size, Evaluator evaluate) {
  Function function = std::make_shared<ByValues>(size, std::move(evaluate));
  if (function->value(std::vector<std::uint8_t>(size)) != 0) {
    throw DataError("a function must be 0 on the empty set; subtract that");
  }
  return plausible(std::move(function));
}

Function from_minimizer(std::size_t size, Minimizer minimize) {
  return plausible(std::make_shared<ByMinimizer>(size, std::move(minimize)));
}

Function table(std::vector<double> values) {
  const std::size_t size = std::countr_zero(values.size());
  if (!std::has_single_bit(values.size()) || size > kMaxTableElements) {
    throw DataError(fmt::format("a table has 2^n values for n up to {}, and this one has {}",
                                kMaxTableElements, values.size()));
  }
  require_submodular(values);
  return std::make_shared<ByMinimizer>(
      size, [values = std::move(values)](std::span<const double> costs, std::span<Place> places) {
        return search_table(values, costs, places);
      });
}

}  // namespace cloudcut::submodular
