#include <cloudcut/solvers/methods/pdhg/min_cut.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/mincut/costs.hpp>

namespace cloudcut::mincut_stage {
namespace {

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
  };
}

}  // namespace cloudcut::mincut_stage
