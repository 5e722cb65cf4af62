#include <cloudcut/core/error.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/graph/order.hpp>
#include <cloudcut/solvers/methods/pdhg/graph_splitting.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::pdhg {
namespace {

/// The constant step that suits a G with no strong convexity, times its typical curvature.
constexpr double kShortStep = 0.05;

bool couples_coordinates(const TotalVariation& variation) {
  return variation.norm == Norm::euclidean && variation.width > 1;
}

bool is_forest(const Graph& graph) {
  const auto every_edge = [](std::size_t /*e*/) { return true; };
  return graph.edge_count() < graph.vertex_count() &&
         graph.edge_count() + connected_components(graph, every_edge).count == graph.vertex_count();
}

/// Whether a quarter of the edges weigh less than a twentieth of the mean, as in a network whose
/// wide arcs feed narrow ones.
bool is_stiff(std::span<const double> weights) {
  const double total = parallel_sum(weights.size(), [&](std::size_t e) { return weights[e]; });
  const std::size_t light = parallel_sum(weights.size(), [&](std::size_t e) -> std::size_t {
    return weights[e] > 0 && 20 * weights[e] * weights.size() < total ? 1 : 0;
  });
  return 4 * light > weights.size();
}

// An iteration on chains costs a few diagonal ones and one on trees a few tens, so they pay only
// where they save that many. The measurements are in docs/figures-pdhg.md. The choice rests on the
// graph alone, since a timed trial would make the result differ from run to run.
Preconditioner fastest_preconditioner(const Graph& graph, const TotalVariation& variation) {
  if (couples_coordinates(variation)) return Preconditioner::diagonal;
  if (!graph.layout().shape.empty()) return Preconditioner::chains;
  if (is_forest(graph)) return Preconditioner::nested_forests;
  return is_stiff(graph.weights()) ? Preconditioner::linear_forests : Preconditioner::diagonal;
}

std::unique_ptr<DualStep> make_dual_step(const Graph& graph, const TotalVariation& variation,
                                         Preconditioner choice, const Monitor& monitor) {
  if (!uses_forests(choice)) return edgewise_step(variation, choice, monitor);
  if (couples_coordinates(variation)) {
    throw ConfigError(fmt::format(
        "the Euclidean norm has no exact solver on trees, so it cannot take the preconditioner {}; "
        "use none or diagonal",
        name_of(choice)));
  }
  switch (choice) {
    case Preconditioner::chains:
      return forest_step(variation, chain_forests(graph));
    case Preconditioner::linear_forests:
      return forest_step(variation, linear_forests(graph, monitor));
    case Preconditioner::nested_forests:
      return forest_step(variation, nested_forests(graph, monitor));
    default:
      return forest_step(variation, matroid_forests(graph, monitor));
  }
}

}  // namespace

double TotalVariation::value(std::span<const double> x) const {
  const bool coupled = couples_coordinates(*this);
  return with_width(width, [&](auto count) {
    return parallel_sum(edges.size(), [&](std::size_t e) {
      double sum = 0;
      for (std::size_t c = 0; c < count; ++c) {
        const double step = x[edges[e].u * count + c] - x[edges[e].v * count + c];
        sum += coupled ? step * step : std::abs(step);
      }
      return capacity(e) * (coupled ? std::sqrt(sum) : sum);
    });
  });
}

GraphSplitting::GraphSplitting(const Graph& graph, double strength, std::size_t width, Norm norm,
                               const GraphOptions& options)
    : variation_{graph.vertex_count(),
                 ordered_edges(graph),
                 graph.weights(),
                 strength,
                 width,
                 norm},
      x_(graph.vertex_count() * width),
      extrapolated_(x_.size()),
      outflow_(x_.size(), 0.0),
      preconditioner_(options.preconditioner == Preconditioner::automatic
                          ? fastest_preconditioner(graph, variation_)
                          : options.preconditioner) {
  validate_strength(strength);
  dual_ = make_dual_step(graph, variation_, preconditioner_, options.method.monitor);
  steps_ = dual_->primal_steps();
  if (options.uniform_steps && !steps_.empty()) {
    steps_.assign(steps_.size(), double{*std::min_element(steps_.begin(), steps_.end())});
  }
}

// The first step is measured against G's curvature, so the iterations do not depend on the units of
// the data or of the weights. Where acceleration will not shorten it, it starts short.
Conditioning GraphSplitting::conditioning_for(double least, double typical) const {
  if (steps_.empty() || typical == 0) return {};
  const double shortest = *std::min_element(steps_.begin(), steps_.end());
  const double first_step = std::max(least / typical, kShortStep) / typical;
  return {.primal_convexity = least * shortest, .balance = first_step / shortest};
}

Measurement GraphSplitting::measurement(const GapTerms& terms) const {
  const double variation = variation_.value(x_);
  const double objective = terms.objective + variation;
  return {objective, relative_gap(terms.excess + (variation - terms.work), objective)};
}

}  // namespace cloudcut::pdhg
