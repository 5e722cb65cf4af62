#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/pdhg/functions.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::pdhg {
namespace {

using Values = std::span<const double>;

/// How far rounding may put a point outside a domain.
constexpr double kSlack = 1e-12;

bool at_most(double value, double bound) { return value <= bound + kSlack * std::abs(bound); }
double indicator(bool inside) { return inside ? 0 : kInfinity; }

void require_weight(double weight) {
  if (weight > 0 && std::isfinite(weight)) return;
  throw ConfigError(fmt::format("the weight {} is not a positive number", weight));
}

/// A sum over groups of consecutive coordinates. `Term` has value, conjugate and prox for one
/// group, which it knows by its first coordinate.
template <class Term>
class Separable : public ConvexFunction {
 public:
  Separable(std::size_t size, std::size_t group, Term term, double curvature = 0)
      : size_(size), group_(group), term_(std::move(term)), curvature_(curvature) {
    if (group == 0 || size % group != 0) {
      throw ConfigError(fmt::format("{} coordinates do not make groups of {}", size, group));
    }
  }

  std::size_t size() const override { return size_; }
  double value(Values x) const override {
    return parallel_sum(size_ / group_, [&](std::size_t g) {
      return term_.value(g * group_, x.subspan(g * group_, group_));
    });
  }
  double conjugate(Values y) const override {
    return parallel_sum(size_ / group_, [&](std::size_t g) {
      return term_.conjugate(g * group_, y.subspan(g * group_, group_));
    });
  }
  void prox(std::span<double> x, Values steps) const override {
    parallel_for(size_ / group_, [&](std::size_t g) {
      term_.prox(g * group_, x.subspan(g * group_, group_), steps[g * group_]);
    });
  }
  void tie_steps(std::span<double> steps) const override {
    for (auto group = steps.begin(); group != steps.end(); group += group_) {
      std::fill_n(group, group_, double{*std::min_element(group, group + group_)});
    }
  }
  double convexity() const override { return curvature_; }
  double conjugate_convexity() const override { return curvature_ > 0 ? 1 / curvature_ : 0; }

 private:
  std::size_t size_;
  std::size_t group_;
  Term term_;
  double curvature_;  ///< of a quadratic term; 0 for any other
};

template <class Term>
Function separable(std::size_t size, std::size_t group, Term term, double curvature = 0) {
  return std::make_shared<Separable<Term>>(size, group, std::move(term), curvature);
}

struct SquaredDistance {
  std::vector<double> target;
  double weight;

  double value(std::size_t i, Values x) const {
    return weight / 2 * (x[0] - target[i]) * (x[0] - target[i]);
  }
  double conjugate(std::size_t i, Values y) const { return y[0] * (target[i] + y[0] / weight / 2); }
  void prox(std::size_t i, std::span<double> x, double step) const {
    x[0] = (x[0] + step * weight * target[i]) / (1 + step * weight);
  }
};

struct LinearOnBox {
  std::vector<double> costs;
  std::vector<double> lower;
  std::vector<double> upper;

  double value(std::size_t i, Values x) const {
    return costs[i] * x[0] + indicator(at_most(lower[i], x[0]) && at_most(x[0], upper[i]));
  }
  double conjugate(std::size_t i, Values y) const {
    const double slope = y[0] - costs[i];
    return slope == 0 ? 0 : slope * (slope > 0 ? upper[i] : lower[i]);
  }
  void prox(std::size_t i, std::span<double> x, double step) const {
    x[0] = std::clamp(x[0] - step * costs[i], lower[i], upper[i]);
  }
};

struct LinearOnSimplex {
  std::vector<double> costs;

  double value(std::size_t i, Values x) const {
    const bool inside = *std::min_element(x.begin(), x.end()) >= 0 &&
                        std::abs(std::accumulate(x.begin(), x.end(), -1.0)) <= kSlack;
    return dot(x, Values(costs).subspan(i)) + indicator(inside);
  }
  double conjugate(std::size_t i, Values y) const {
    double best = -kInfinity;
    for (std::size_t c = 0; c < y.size(); ++c) best = std::max(best, y[c] - costs[i + c]);
    return best;
  }
  void prox(std::size_t i, std::span<double> x, double step) const {
    for (std::size_t c = 0; c < x.size(); ++c) x[c] -= step * costs[i + c];
    project_on_simplex(x);
  }
};

struct GroupNorm {
  double weight;

  double value(std::size_t /*i*/, Values x) const { return weight * std::sqrt(dot(x, x)); }
  double conjugate(std::size_t /*i*/, Values y) const {
    return indicator(at_most(std::sqrt(dot(y, y)), weight));
  }
  void prox(std::size_t /*i*/, std::span<double> x, double step) const {
    const double length = std::sqrt(dot(x, x));
    const double shrink = length > step * weight ? 1 - step * weight / length : 0;
    for (double& value : x) value *= shrink;
  }
};

struct Hinge {
  double value(std::size_t /*i*/, Values x) const { return std::max(0.0, 1 - x[0]); }
  double conjugate(std::size_t /*i*/, Values y) const {
    return y[0] + indicator(at_most(std::abs(y[0] + 0.5), 0.5));
  }
  void prox(std::size_t /*i*/, std::span<double> x, double step) const {
    x[0] = std::clamp(1.0, x[0], x[0] + step);
  }
};

class Stack : public ConvexFunction {
 public:
  explicit Stack(std::vector<Function> parts) : parts_(std::move(parts)) {
    for (const Function& part : parts_) {
      first_.push_back(first_.back() + part->size());
      convexity_ = std::min(convexity_, part->convexity());
      conjugate_convexity_ = std::min(conjugate_convexity_, part->conjugate_convexity());
    }
  }

  std::size_t size() const override { return first_.back(); }
  double value(Values x) const override { return sum(&ConvexFunction::value, x); }
  double conjugate(Values y) const override { return sum(&ConvexFunction::conjugate, y); }
  void prox(std::span<double> x, Values steps) const override {
    for (std::size_t p = 0; p < parts_.size(); ++p) parts_[p]->prox(share(x, p), share(steps, p));
  }
  void tie_steps(std::span<double> steps) const override {
    for (std::size_t p = 0; p < parts_.size(); ++p) parts_[p]->tie_steps(share(steps, p));
  }
  double convexity() const override { return convexity_; }
  double conjugate_convexity() const override { return conjugate_convexity_; }

 private:
  template <class T>
  std::span<T> share(std::span<T> all, std::size_t p) const {
    return all.subspan(first_[p], first_[p + 1] - first_[p]);
  }
  double sum(double (ConvexFunction::*term)(Values) const, Values x) const {
    double total = 0;
    for (std::size_t p = 0; p < parts_.size(); ++p) total += (*parts_[p].*term)(share(x, p));
    return total;
  }

  std::vector<Function> parts_;
  std::vector<std::size_t> first_{0};
  double convexity_ = kInfinity;
  double conjugate_convexity_ = kInfinity;
};

}  // namespace

Function squared_distance(std::vector<double> target, double weight) {
  require_weight(weight);
  const std::size_t size = target.size();
  return separable(size, 1, SquaredDistance{std::move(target), weight}, weight);
}

Function linear_on_box(std::vector<double> costs, std::vector<double> lower,
                       std::vector<double> upper) {
  const std::size_t size = lower.size();
  if (costs.empty()) costs.resize(size);
  if (costs.size() != size ||
      !std::equal(lower.begin(), lower.end(), upper.begin(), upper.end(), std::less_equal())) {
    throw ConfigError("a box needs a cost and bounds lower <= upper for every coordinate");
  }
  return separable(size, 1, LinearOnBox{std::move(costs), std::move(lower), std::move(upper)});
}

Function linear_on_box(std::vector<double> costs, double lower, double upper) {
  const std::size_t size = costs.size();
  return linear_on_box(std::move(costs), std::vector(size, lower), std::vector(size, upper));
}

Function linear_on_simplices(std::vector<double> costs, std::size_t group) {
  const std::size_t size = costs.size();
  return separable(size, group, LinearOnSimplex{std::move(costs)});
}

Function group_norm(std::size_t size, std::size_t group, double weight) {
  require_weight(weight);
  return separable(size, group, GroupNorm{weight});
}

Function hinge_loss(std::size_t size) { return separable(size, 1, Hinge{}); }

Function stack(std::vector<Function> parts) {
  if (parts.empty() || std::find(parts.begin(), parts.end(), nullptr) != parts.end()) {
    throw ConfigError("a stack needs at least one part, and none may be null");
  }
  return std::make_shared<Stack>(std::move(parts));
}

}  // namespace cloudcut::pdhg
