#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/methods/pdhg/min_cut.hpp>
#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/solvers/methods/submodular/graph_terms.hpp>
#include <cloudcut/stages/common/colour_model.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::mincut_stage {
namespace {

/// A model that says 0 or 1 is taken to be wrong this often, so that its costs are finite.
constexpr double kLeastProbability = 1e-3;

/// A row that was not observed has no cost, and takes the side of its neighbours.
template <class Cost>
Buffer<double> costs_by_row(const Frame& frame, const std::string& name, const Cost& cost_of) {
  const Column column = one_number_a_row(frame, name, "costs");
  const std::span<const double> values = column.values<double>();
  Buffer<double> costs(values.size());
  parallel_for(values.size(), [&](std::size_t row) {
    costs[row] = std::isnan(values[row]) ? 0 : cost_of(values[row], row);
  });
  return costs;
}

Buffer<double> finite_costs(const Frame& frame, const std::string& name) {
  return costs_by_row(frame, name, [&](double cost, std::size_t row) {
    if (std::isfinite(cost)) return cost;
    throw DataError(place_of(frame, name, row), fmt::format("the cost {} is not finite", cost));
  });
}

Buffer<double> log_odds(const Frame& frame, const std::string& name) {
  return costs_by_row(frame, name, [&](double p, std::size_t row) {
    if (p < 0 || p > 1) {
      throw DataError(place_of(frame, name, row),
                      fmt::format("{} is no probability, which lies between 0 and 1", p));
    }
    return std::log(std::max(1 - p, kLeastProbability) / std::max(p, kLeastProbability));
  });
}

Buffer<double> scribble_costs(StageContext& context, const std::string& name,
                              const submodular::Regions& regions) {
  const Frame& frame = context.input();
  const Location where = place_of(frame, name);
  const std::vector<std::string> unmarked = {"0", "-1"};
  const PartialLabels labels(frame, name, unmarked);
  // Classes follow the order of their labels, so the object is class 0 if it is marked at all.
  const Column lowest = labels.to_column(Buffer<std::int32_t>(1, 0));
  const std::size_t classes = labels.class_count();
  if (classes < 2 || lowest.type() == Type::text || lowest.values<std::int32_t>()[0] != 1) {
    throw DataError(where, "scribbles need a 1 on the object and a 2 on the background");
  }
  const std::vector<std::string> colours = colour_columns(frame);
  if (colours.empty()) throw DataError(where, "there is no colour or intensity to learn from");

  const Buffer<double> by_class =
      colour_costs(*frame.graph(), frame.numbers(colours), labels, context.monitor);
  Buffer<double> costs =
      submodular::greatest_pulls(*frame.graph(), context.settings.number("strength"), regions);
  parallel_for(costs.size(), [&](std::size_t row) {
    const std::span<const double> own = std::span(by_class).subspan(row * classes, classes);
    const std::int32_t label = labels.classes()[row];
    costs[row] = label < 0 ? own[0] - *std::min_element(own.begin() + 1, own.end())
                           : (label == 0 ? -1 : 1) * (1 + costs[row]);
  });
  return costs;
}

Option evidence_option() {
  return {.name = "evidence",
          .kind = Kind::choice,
          .help =
              "What `column` holds. A `probability` p of label 1 costs log((1 - p) / p), with "
              "neither part below 0.001. `scribbles` are 1 on the object, more on the background "
              "and 0 elsewhere; they keep their labels, and a model of their colours prices the "
              "other rows.",
          .fallback = "cost",
          .words = {"cost", "probability", "scribbles"}};
}

/// What label 1 costs more than label 0 at each row, by `column` and `evidence`. A scribble's cost
/// outweighs its edges and its region.
Buffer<double> cut_costs(StageContext& context, const submodular::Regions& regions) {
  const std::string name = context.settings.text("column");
  warn_of_sentinels(context.input(), {&name, 1}, context.monitor);
  const std::string evidence = context.settings.text("evidence");
  if (evidence == "scribbles") return scribble_costs(context, name, regions);
  return evidence == "probability" ? log_odds(context.input(), name)
                                   : finite_costs(context.input(), name);
}

CutResult solve(StageContext& context, const Graph& graph, const CutProblem& problem,
                const submodular::Regions& regions) {
  if (context.settings.text("solver") == "pdhg") {
    pdhg::CutSolution solution = pdhg::solve(graph, problem, pdhg_options(context));
    report_pdhg(context, problem.strength, solution.certificate, solution.preconditioner);
    return {std::move(solution.side), solution.certificate};
  }
  const bool reflects = takes_reflection(context.settings);
  CutResult result =
      reflects ? submodular::min_cut(graph, problem, regions, reflection_stopping(context))
               : maxflow::solve(graph, problem, {.monitor = context.monitor});
  report_solver(context, reflects ? "reflection" : "maxflow", problem.strength, result.certificate);
  return result;
}

void check(const Settings& settings) {
  check_where(settings);
  check_regions(settings);
  if (settings.text("solver") != "pdhg") reject_preconditioner(settings);
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const Where where(context);
  const double strength = settings.number("strength");
  const RegionTerm regions(context, strength, TypicalRegion::mean);
  const Buffer<double> costs = cut_costs(context, regions.get());
  const CutResult result = solve(context, *frame.graph(), {costs, strength}, regions.get());

  // The constant belongs to the network as it was read.
  const std::optional<double> offset = frame.metadata().flow_offset;
  if (offset && strength == 1 && frame.find(settings.text("column")) == frame.find("cost") &&
      settings.text("evidence") == "cost" && !settings.has("regions")) {
    context.summary.set("flow", *offset + result.certificate.objective);
  }
  where.assign(frame, settings.text("output"),
               Column(Buffer<std::int32_t>(result.side.begin(), result.side.end())));
  return std::move(frame);
}

std::string obstacle(const Settings& settings, const TileOptions& /*options*/) {
  if (settings.text("evidence") == "scribbles") return "its colour model learns from all scribbles";
  return regions_obstacle(settings);
}

double working_bytes(const Settings& settings, const Frame& /*pattern*/, double edges) {
  const bool is_flow = settings.text("solver") == "auto" || settings.text("solver") == "maxflow";
  const double per_edge = is_flow ? 36 : settings.text("preconditioner") == "auto" ? 55 : 95;
  return 50 + per_edge * edges;
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  constexpr Decoding kByEvidence[] = {Decoding::negative, Decoding::likeliest, Decoding::scribbles};
  return {labels_layer(settings.text("output")),
          labels_layer(settings.text("column"), kByEvidence[settings.choice<int>("evidence")])};
}

constexpr Streaming kStreaming{.obstacle = obstacle, .keys = kSolverKeyRules};

}  // namespace

Stage declare() {
  return {
      .type = "mincut",
      .help =
          "Labels each row 0 or 1 by a minimum cut of the graph. It minimizes the costs of the "
          "rows labelled 1, plus `strength` times the weight of the edges between the labels, plus "
          "`region_strength` times the pairs of rows within `regions` that differ. On a flow "
          "network, 1 is the source's side and the summary has the maximum `flow`.",
      .options =
          {
              {.name = "column",
               .kind = Kind::column,
               .help = "What label 1 costs more than label 0 at each row, or other `evidence`. NaN "
                       "counts as 0.",
               .fallback = "cost"},
              evidence_option(),
              {.name = "strength",
               .kind = Kind::number,
               .help = "The cost of cutting an edge of weight 1.",
               .fallback = "1",
               .range = at_least(0)},
              regions_option(),
              region_strength_option(TypicalRegion::mean),
              {.name = "solver",
               .kind = Kind::choice,
               .help = "`auto` is `maxflow`, which is exact, or with `regions` it is `reflection`. "
                       "That and `pdhg` return the best level set of a total-variation problem.",
               .fallback = "auto",
               .words = {"auto", "maxflow", "pdhg", "reflection"}},
              preconditioner_option(),
              {.name = "tolerance",
               .kind = Kind::number,
               .help = "The relative gap of the cut at which pdhg and reflection stop. At 0 they "
                       "run until the cut is proven minimal.",
               .fallback = "0",
               .range = at_least(0)},
              max_iterations_option(),
              {.name = "output",
               .kind = Kind::column,
               .help = "The column to write.",
               .fallback = "side"},
              where_option(),
          },
      .graph = GraphUse::needs,
      .tiling = Tiling::halo,
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::labels,
  };
}

}  // namespace cloudcut::mincut_stage
