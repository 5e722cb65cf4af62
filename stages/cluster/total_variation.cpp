#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/graph/adjacency.hpp>
#include <cloudcut/graph/components.hpp>
#include <cloudcut/solvers/methods/simplex.hpp>
#include <cloudcut/solvers/problems/cluster/multiclass.hpp>
#include <cloudcut/stages/cluster/methods.hpp>
#include <cloudcut/stages/common/colour_model.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>

#include <cmath>

namespace cloudcut::cluster_stage {
namespace {

/// A label's whole pull, in units of what it costs to cut its own edges.
constexpr double kPull = 10;

/// What each class costs at each row: the less, the more often a random walk of `steps` steps from
/// the row meets that class's labels. With no steps, nothing.
///
/// Under total variation a label holds its surroundings by its own few edges only, and cutting
/// those is often cheaper than the true boundary. These costs let it hold more.
Buffer<double> label_pull_costs(const Graph& graph, const PartialLabels& labels, std::size_t steps,
                                double strength, const Monitor& monitor) {
  const std::size_t classes = labels.class_count();
  Buffer<double> costs(graph.vertex_count() * classes, 0.0);
  // The chance that the walk from each row is on a label of each class, and that a step later.
  Buffer<double> chances(costs.size(), 0.0);
  Buffer<double> next(costs.size());
  for (std::size_t row = 0; row < graph.vertex_count(); ++row) {
    if (labels.classes()[row] >= 0) chances[row * classes + labels.classes()[row]] = 1;
  }
  const Adjacency adjacency(graph);
  for (std::size_t step = 0; step < steps; ++step, chances.swap(next)) {
    monitor.check();
    parallel_for(graph.vertex_count(), [&](std::size_t row) {
      double* sums = &next[row * classes];
      std::fill_n(sums, classes, 0.0);
      double degree = 0;
      for (const Arc& arc : adjacency.of(row)) {
        const double weight = graph.weight(arc.edge());
        degree += weight;
        for (std::size_t c = 0; c < classes; ++c)
          sums[c] += weight * chances[arc.head * classes + c];
      }
      for (std::size_t c = 0; c < classes && degree > 0; ++c) {
        costs[row * classes + c] -= kPull * strength / steps * sums[c];
        sums[c] /= degree;
      }
    });
  }
  return costs;
}

constexpr double kTolerance = 5e-4;

std::vector<std::string> colours_to_use(const Frame& frame, const Settings& settings) {
  std::vector<std::string> given = settings.texts("colours");
  if (given == std::vector<std::string>{"none"}) return {};
  if (!given.empty() || frame.graph()->layout().shape.empty()) return given;
  return colour_columns(frame);
}

/// Forbids a labelled row the other classes, and shifts each row's costs so that its term is 0 at
/// best. The objective is then not negative, and its relative gap means the same on any data.
void finish_costs(std::span<double> costs, const PartialLabels& labels, double entropy) {
  const std::size_t classes = labels.class_count();
  parallel_for(labels.classes().size(), [&](std::size_t row) {
    const std::span<double> own = costs.subspan(row * classes, classes);
    if (const std::int32_t label = labels.classes()[row]; label >= 0) {
      std::fill(own.begin(), own.end(), HUGE_VAL);
      own[label] = 0;
      return;
    }
    for (double& cost : own) cost /= -entropy;
    const double normalizer = log_sum_exp(own);
    for (double& cost : own) cost = entropy * (normalizer - cost);
  });
}

/// The likeliest class of each row and its lead over the next, unless its component has no label.
Clustering decide(const Graph& graph, const PartialLabels& labels,
                  std::span<const double> memberships) {
  const std::size_t rows = graph.vertex_count();
  const Components parts = connected_components(graph);
  std::vector<bool> has_label(parts.count);
  for (std::size_t row = 0; row < rows; ++row) {
    if (labels.classes()[row] >= 0) has_label[parts.of_vertex[row]] = true;
  }
  Clustering chosen{Buffer<std::int32_t>(rows, -1), Buffer<double>(rows, NAN)};
  parallel_for(rows, [&](std::size_t row) {
    if (!has_label[parts.of_vertex[row]]) return;
    const auto own = memberships.subspan(row * labels.class_count(), labels.class_count());
    const auto best = std::max_element(own.begin(), own.end());
    double next = 0;
    for (auto other = own.begin(); other != own.end(); ++other) {
      if (other != best) next = std::max(next, *other);
    }
    chosen.classes[row] = best - own.begin();
    chosen.confidence[row] = *best - next;
  });
  return chosen;
}

}  // namespace

std::vector<Option> total_variation_options() {
  return {
      {.name = "colours",
       .kind = Kind::names,
       .help = "For total_variation: columns whose distribution in each class is learnt from the "
               "labelled rows, "
               "or `none`. By default none, but on a grid red, green and blue, or else "
               "intensity."},
      {.name = "reach",
       .kind = Kind::integer,
       .help = "For total_variation with no colours: a label also draws the rows this many edges "
               "around it to "
               "its class. At 0 it acts through its own edges only.",
       .fallback = "3",
       .range = between(0, 1000)},
      {.name = "strength",
       .kind = Kind::number,
       .help = "For total_variation: its weight.",
       .fallback = "1",
       .range = above(0)},
      {.name = "entropy",
       .kind = Kind::number,
       .help = "For total_variation: the weight of the entropy. More makes memberships softer, and "
               "iterations "
               "fewer.",
       .fallback = "1",
       .range = above(0)},
  };
}

Clustering cluster_by_total_variation(StageContext& context, const PartialLabels& labels) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const Graph& graph = *frame.graph();
  const std::vector<std::string> colours = colours_to_use(frame, settings);
  const double strength = settings.number("strength");
  Buffer<double> costs =
      colours.empty()
          ? label_pull_costs(graph, labels, settings.integer("reach"), strength, context.monitor)
          : colour_costs(graph, frame.numbers(colours), labels, context.monitor);
  const pdhg::MulticlassProblem problem{costs, labels.class_count(), strength,
                                        settings.number("entropy")};
  finish_costs(costs, labels, problem.entropy);

  pdhg::GraphOptions options = pdhg_options(context);
  options.method.tolerance = settings.optional_number("tolerance").value_or(kTolerance);
  const pdhg::MulticlassSolution solution = pdhg::solve(graph, problem, options);
  report_pdhg(context, problem.strength, solution.certificate, solution.preconditioner);
  context.summary.set("device", "cpu");
  return decide(graph, labels, solution.memberships);
}

}  // namespace cloudcut::cluster_stage
