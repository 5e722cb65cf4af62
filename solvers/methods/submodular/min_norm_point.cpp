#include <cloudcut/core/dot.hpp>
#include <cloudcut/solvers/methods/submodular/min_norm_point.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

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
  /// Adds the missing columns by Gram-Schmidt, done twice to keep them orthogonal.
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

}  // namespace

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

}  // namespace cloudcut::submodular
