#include <cloudcut/solvers/pdhg/min_cut.hpp>
#include <cloudcut/stages/support/pdhg_options.hpp>
#include <cloudcut/stages/support/solver_keys.hpp>
#include <cloudcut/stages/support/where.hpp>
#include <cloudcut/stages/tiled/streamings.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {
namespace {

/// A row that was not observed has no cost, and takes the side of its neighbours.
Buffer<double> costs_of(const Frame& frame, const std::string& name) {
  const Column column = frame.numbers({&name, 1});
  if (column.width() != 1) {
    throw DataError(
        {frame.metadata().path},
        fmt::format("'{}' has {} values per row, and a cost is one", name, column.width()));
  }
  Buffer<double> costs;
  costs.reserve(frame.rows());
  for (const double cost : column.values<double>()) costs.push_back(std::isnan(cost) ? 0 : cost);
  return costs;
}

CutResult solve(StageContext& context, const Graph& graph, const CutProblem& problem) {
  if (context.settings.text("solver") == "pdhg") {
    pdhg::CutSolution solution = pdhg::solve(graph, problem, pdhg_options(context));
    report_pdhg(context, problem.strength, solution.certificate, solution.preconditioner);
    return {std::move(solution.side), solution.certificate};
  }
  CutResult result = maxflow::solve(graph, problem, {.monitor = context.monitor});
  const auto [objective, gap, iterations, converged] = result.certificate;
  report_solver(context, {"maxflow", problem.strength, objective, gap, iterations, converged});
  return result;
}

void check(const Settings& settings) {
  check_where(settings);
  if (settings.text("solver") != "pdhg") reject_preconditioner(settings);
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const Where where(context);
  const std::string column = settings.text("column");
  const Buffer<double> costs = costs_of(frame, column);
  const CutProblem problem{costs, settings.number("strength")};
  const CutResult result = solve(context, *frame.graph(), problem);

  // The constant belongs to the network as it was read.
  const std::optional<double> offset = frame.metadata().flow_offset;
  if (offset && problem.strength == 1 && frame.find(column) == frame.find("cost")) {
    context.summary.set("flow", *offset + result.certificate.objective);
  }
  where.assign(frame, settings.text("output"),
               Column(Buffer<std::int32_t>(result.side.begin(), result.side.end())));
  return std::move(frame);
}

}  // namespace

Stage mincut_stage() {
  return {
      .type = "mincut",
      .help =
          "Labels each row 0 or 1 by a minimum cut of the graph. It minimizes the costs of the "
          "rows labelled 1 plus `strength` times the weight of the edges between the labels. On "
          "a flow network, 1 is the source's side and the summary has the maximum `flow`.",
      .options =
          {
              {.name = "column",
               .kind = Kind::column,
               .help = "What label 1 costs more than label 0 at each row. NaN counts as 0.",
               .fallback = "cost"},
              {.name = "strength",
               .kind = Kind::number,
               .help = "The cost of cutting an edge of weight 1.",
               .fallback = "1",
               .range = at_least(0)},
              {.name = "solver",
               .kind = Kind::choice,
               .help = "`maxflow` is exact and usually much faster. `pdhg` returns the best level "
                       "set of a total-variation problem.",
               .fallback = "maxflow",
               .words = {"maxflow", "pdhg"}},
              preconditioner_option(),
              {.name = "tolerance",
               .kind = Kind::number,
               .help =
                   "The relative gap of the cut at which pdhg stops. At 0 it runs until the cut "
                   "is proven minimal.",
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
      .streaming = &tiled::kMincut,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut
