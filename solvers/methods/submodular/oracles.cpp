// Functions with no structure to exploit: given by their values, by a minimizer, or by a table.

#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/divide_and_conquer.hpp>
#include <cloudcut/solvers/methods/submodular/functions.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// How far, relative to its largest value, a table may miss submodularity by rounding.
constexpr double kTableRounding = 1e-12;
/// Likewise for a user's function, relative to its gains, which are differences of such values.
constexpr double kGainRounding = 1e-6;

using Vector = std::vector<double>;

/// A vertex this close to the affine hull of the others, relative to its distance, lies in it.
constexpr double kDependent = 1e-11;
/// Rounding can make the search cycle. It otherwise takes a few steps for each element.
constexpr std::size_t kMaxStepsPerElement = 100;

void add(Vector& sum, double factor, const Vector& term) {
  add_multiple(sum.data(), factor, term.data(), sum.size());
}

Vector difference(Vector a, const Vector& b) {
  add(a, -1, b);
  return a;
}

/// Affinely independent vertices with positive weights that sum to 1, and a QR factorization of
/// their differences from the first.
class Corral {
 public:
  explicit Corral(Vector vertex) : vertices_{std::move(vertex)}, weights_{1} {}

  Vector point() const {
    Vector sum(vertices_[0].size());
    for (std::size_t k = 0; k < vertices_.size(); ++k) add(sum, weights_[k], vertices_[k]);
    return sum;
  }

  /// Takes the vertex in and moves towards z, dropping the vertices whose weights reach 0 on the
  /// way. False if the vertex is of no help.
  bool improve(Vector vertex, const Vector& z) {
    vertices_.push_back(std::move(vertex));
    weights_.push_back(0);
    while (factorize()) {
      const Vector goal = affine_weights(z);
      if (weights_.back() == 0 && goal.back() <= 0) return false;
      double step = 1;
      std::size_t leaving = goal.size();
      for (std::size_t k = 0; k < goal.size(); ++k) {
        if (weights_[k] + step * (goal[k] - weights_[k]) >= 0) continue;
        step = weights_[k] / (weights_[k] - goal[k]);
        leaving = k;
      }
      for (std::size_t k = 0; k < goal.size(); ++k) {
        weights_[k] = std::max(weights_[k] + step * (goal[k] - weights_[k]), 0.0);
      }
      if (leaving == goal.size()) return true;
      vertices_.erase(vertices_.begin() + leaving);
      weights_.erase(weights_.begin() + leaving);
      q_.resize(std::max<std::size_t>(leaving, 1) - 1);
      r_.resize(q_.size());
    }
    return false;
  }

 private:
  /// Adds the missing columns by Gram-Schmidt, done twice to keep them orthogonal. Columns come and
  /// go one at a time, and Eigen's QR could only start anew.
  bool factorize() {
    while (q_.size() + 1 < vertices_.size()) {
      Vector rest = difference(vertices_[q_.size() + 1], vertices_[0]);
      const double length = std::sqrt(dot(rest, rest));
      Vector column(q_.size() + 1);
      for (int pass = 0; pass < 2; ++pass) {
        for (std::size_t k = 0; k < q_.size(); ++k) {
          const double along = dot(rest, q_[k]);
          add(rest, -along, q_[k]);
          column[k] += along;
        }
      }
      column.back() = std::sqrt(dot(rest, rest));
      if (column.back() <= kDependent * length) return false;
      for (double& value : rest) value /= column.back();
      q_.push_back(std::move(rest));
      r_.push_back(std::move(column));
    }
    return true;
  }

  /// Of the point of the affine hull that is nearest to z.
  Vector affine_weights(const Vector& z) const {
    const Vector target = difference(z, vertices_[0]);
    Vector weights(vertices_.size());
    weights[0] = 1;
    for (std::size_t k = q_.size(); k-- > 0;) {
      double along = dot(target, q_[k]);
      for (std::size_t j = k + 1; j < q_.size(); ++j) along -= r_[j][k] * weights[j + 1];
      weights[k + 1] = along / r_[k][k];
      weights[0] -= weights[k + 1];
    }
    return weights;
  }

  std::vector<Vector> vertices_;
  Vector weights_;
  std::vector<Vector> q_;
  std::vector<Vector> r_;  ///< by columns
};

/// The y in B(F) nearest to z, from subgradients alone, by the method of Fujishige and Wolfe. It is
/// a convex combination of vertices, so it lies in B(F) wherever rounding ends the search.
void min_norm_point(const SimpleFunction& function, std::span<const double> z,
                    std::span<double> y) {
  const auto furthest_along = [&](const Vector& direction) {
    Vector vertex(direction.size());
    function.subgradient(direction, vertex);
    return vertex;
  };
  // All of B(F) has the same sum, so the mean of z only costs precision.
  Vector target(z.begin(), z.end());
  const double mean = std::accumulate(z.begin(), z.end(), 0.0) / z.size();
  for (double& value : target) value -= mean;

  Corral corral(furthest_along(target));
  for (std::size_t step = 0; step < kMaxStepsPerElement * z.size(); ++step) {
    const Vector point = corral.point();
    const Vector direction = difference(target, point);
    Vector vertex = furthest_along(direction);
    if (dot(direction, difference(vertex, point)) <= 0) break;
    if (!corral.improve(std::move(vertex), target)) break;
  }
  const Vector nearest = corral.point();
  std::copy(nearest.begin(), nearest.end(), y.begin());
}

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
