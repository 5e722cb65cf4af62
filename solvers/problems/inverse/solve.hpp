// The solvers for the problem of problem.hpp.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/solvers/certificate.hpp>
#include <cloudcut/solvers/methods/pfdr/pfdr.hpp>
#include <cloudcut/solvers/problems/inverse/problem.hpp>

#include <optional>

namespace cloudcut::least_squares {

enum class Method { cut_pursuit, pfdr };

struct Options {
  Method method = Method::cut_pursuit;
  /// The gap at which to stop.
  double tolerance = 1e-6;
  /// By default 1000 rounds of cut pursuit, or 100000 iterations of PFDR.
  std::optional<std::size_t> max_iterations{};
  /// Whether cut pursuit cuts large components in blocks at first.
  bool balance = false;
  Monitor monitor{};
};

struct Result {
  Buffer<double> values;
  Certificate certificate;
};

Result solve(const Graph& graph, const Problem& problem, const Options& options = {});

// Each method on its own, for a valid problem. They do not use the graph's layout.
Result solve_by_cut_pursuit(const Graph& graph, const Problem& problem, const Options& options);
Result solve_by_pfdr(const Graph& graph, const Problem& problem, const Options& options);

/// The problem as PFDR takes it, with f = 1/2 |y - A x|^2.
class SplitObjective final : public pfdr::Objective {
 public:
  explicit SplitObjective(const Problem& problem)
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

/// Finishes what a first-order method has begun. While equal neighbours stay equal, the others keep
/// their order, and values at a kink or bound stay there, the objective is a quadratic. Newton
/// steps minimize it; one that reaches a further tie or kink ends there and keeps it.
///
/// The objective does not rise. Returns false if too many values are free for dense algebra.
bool descend_by_newton(const Graph& graph, const Problem& problem, std::span<double> x,
                       const Monitor& monitor);

}  // namespace cloudcut::least_squares
