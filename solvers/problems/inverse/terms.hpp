#pragma once

#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

namespace cloudcut::least_squares {

/// The problem as PFDR takes it, with f = 1/2 |y - A x|^2.
class Terms final : public pfdr::Terms {
 public:
  explicit Terms(const Problem& problem)
      : problem_(problem), bounds_(curvature_bounds(problem.matrix)), descent_(bounds_.size()) {}

  void prox(std::size_t first, std::span<const double> steps, std::span<double> x) override {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = problem_.prox(first + i, x[i], steps[i]);
  }
  double lipschitz(std::size_t v) const override { return coupled() ? bounds_[v] : 0; }
  bool coupled() const override { return problem_.coupled(); }
  void prepare(std::span<const double> x) override {
    if (coupled()) problem_.matrix.multiply_transposed(residual(problem_, x), descent_);
  }
  void add_gradient(std::size_t first, std::span<const double> /*x*/,
                    std::span<double> sum) override {
    if (!coupled()) return;
    for (std::size_t i = 0; i < sum.size(); ++i) sum[i] -= descent_[first + i];
  }

 private:
  const Problem& problem_;
  Buffer<double> bounds_;
  Buffer<double> descent_;
};

}  // namespace cloudcut::least_squares
