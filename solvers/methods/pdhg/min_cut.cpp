#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/maxflow/level_sets.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_splitting.hpp>
#include <cloudcut/solvers/methods/pdhg/min_cut.hpp>

#include <cmath>
#include <utility>

namespace cloudcut::pdhg {
namespace {

/// The share of the total flow below which a gap is rounding.
constexpr double kRounding = 1e-12;

/// 1/2 if every cost and capacity is a multiple of it, as in a network with integer capacities, so
/// that two cuts cannot differ by less. Otherwise 0.
double granularity(const TotalVariation& variation, std::span<const double> costs) {
  const auto fits = [](double value) { return 2 * value == std::floor(2 * value); };
  for (std::size_t e = 0; e < variation.edges.size(); ++e) {
    if (!fits(variation.capacity(e))) return 0;
  }
  return std::all_of(costs.begin(), costs.end(), fits) ? 0.5 : 0;
}

class CutSplitting : public GraphSplitting {
 public:
  CutSplitting(const Graph& graph, const CutProblem& problem, const GraphOptions& options)
      : GraphSplitting(graph, problem.strength, 1, Norm::l1, options),
        costs_(to_order(graph, problem.costs)),
        granularity_(granularity(variation_, costs_)) {
    parallel_for(x_.size(), [&](std::size_t v) { x_[v] = -costs_[v]; });
  }

  std::span<const double> x() const { return x_; }

  Conditioning conditioning() const override { return conditioning_for(1, 1); }

  void primal_step(double tau, double theta) override {
    parallel_for(x_.size(), [&, tau, theta](std::size_t v) {
      const double step = tau * steps_[v];
      const double move = -step * (x_[v] + costs_[v] + outflow_[v]) / (1 + step);
      extrapolated_[v] = x_[v] + (1 + theta) * move;
      x_[v] += move;
    });
  }

  Measurement measure() override { return measure_above(0); }

  Measurement measure_above(double threshold) const {
    const auto inside = [&](std::size_t v) { return x_[v] > threshold; };
    const double boundary = parallel_sum(variation_.edges.size(), [&](std::size_t e) {
      const auto [u, v] = variation_.edges[e];
      return inside(u) != inside(v) ? variation_.capacity(e) : 0;
    });
    const GapTerms terms = parallel_sum(x_.size(), [&](std::size_t v) {
      const double net = costs_[v] + outflow_[v];
      return inside(v) ? GapTerms{costs_[v], std::max(net, 0.0), outflow_[v]}
                       : GapTerms{0, std::max(-net, 0.0), 0};
    });
    const double objective = terms.objective + boundary;
    const double excess = terms.excess + (boundary - terms.work);
    const double rounding =
        kRounding * parallel_sum(x_.size(), [&](std::size_t v) { return std::abs(outflow_[v]); });
    const bool minimal = excess <= rounding || excess + rounding < granularity_;
    return {objective, minimal ? 0 : relative_gap(excess, objective)};
  }

 private:
  Buffer<double> costs_;
  double granularity_;
};

}  // namespace

CutSolution solve(const Graph& graph, const CutProblem& problem, const GraphOptions& options) {
  validate(graph, problem);
  CutSplitting splitting(graph, problem, options);
  auto [certificate, history] = iterate(splitting, options.method);

  const Buffer<double> x = to_rows(graph, splitting.x());
  // No level set betters a minimum cut, so the sort is spared.
  const double threshold = certificate.gap == 0.0 ? 0 : best_threshold(graph, problem, x);
  const Measurement best = splitting.measure_above(threshold);
  certificate = {best.objective, best.gap, certificate.iterations,
                 certificate.converged || best.gap <= options.method.tolerance};

  Buffer<std::uint8_t> side(x.size());
  parallel_for(x.size(), [&](std::size_t v) { side[v] = x[v] > threshold ? 1 : 0; });
  return {{std::move(side), certificate}, {splitting.preconditioner(), std::move(history)}};
}

}  // namespace cloudcut::pdhg
