#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/denoise/problem.hpp>
#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/streamings.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/denoise/columns.hpp>
#include <cloudcut/stages/denoise/signals.hpp>
#include <cloudcut/stages/denoise/solvers.hpp>

#include <fmt/format.h>

namespace cloudcut {
namespace {

/// The bounds are in the column's units, and sparsity pulls towards the column's 0, not its mean.
void apply_penalty(const Graph& graph, std::span<Signal> signals, Penalty& penalty) {
  for (Signal& signal : signals) {
    signal.lower = penalty.lower;
    signal.upper = penalty.upper;
    if (!penalty.sparsity.empty()) uncentre(signal);
  }
  if (penalty.sparsity.empty()) return;
  for (const Index row : graph.layout().outside) penalty.sparsity[row] = 0;
}

void check(const Settings& settings) {
  check_where(settings);
  check_penalty(settings);
  check_denoise_solver(settings);
  const std::size_t inputs = settings.texts("column").size();
  if (settings.has("output") && settings.texts("output").size() != inputs) {
    settings.reject("output", fmt::format("give one output for each of the {} columns", inputs));
  }
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Where where(context);
  Frame& frame = context.input();
  const Graph& graph = *frame.graph();
  const Column input = frame.numbers(settings.texts("column"));
  const Column row_weights = read_masses(frame, settings);
  const std::span masses = row_weights.values<double>();
  Penalty penalty = read_penalty(frame, settings);
  std::vector<Signal> signals = split_signals(input, graph, settings.text("normalize") == "std");
  try {
    for (const Signal& signal : signals) validate(graph, DenoiseProblem{signal.observed, masses});
  } catch (const DataError& error) {
    throw DataError({frame.metadata().path,
                     fmt::format("column '{}', {}", fmt::join(settings.texts("column"), "', '"),
                                 error.location().place)},
                    error.cause());
  }

  const std::optional<double> given = settings.optional_number("strength");
  const double strength = given ? *given : automatic_strength(context, graph, signals, masses);
  apply_penalty(graph, signals, penalty);
  const std::vector<Buffer<double>> solutions =
      denoise_signals(context, {graph, signals, masses, penalty.sparsity, strength});
  write_outputs(frame, settings, where, join_solutions(input, signals, solutions));
  return std::move(frame);
}

}  // namespace

Stage denoise_stage() {
  return {
      .type = "denoise",
      .help =
          "Removes noise from a column and keeps its edges. It minimizes 1/2 sum m (x - y)^2 + "
          "strength TV(x) on the graph, on request with sparsity sum |x| and within bounds. A NaN "
          "is not observed, and takes its value from its neighbours.",
      .options =
          {
              {.name = "column",
               .kind = Kind::names,
               .help = "The column to denoise, or several, such as red, green, blue.",
               .fallback = "intensity"},
              {.name = "output",
               .kind = Kind::names,
               .help = "The column to write, one for each of `column`. By default the input is "
                       "replaced."},
              {.name = "strength",
               .kind = Kind::number,
               .help = "The weight of the total variation. With auto, the strength of least "
                       "estimated error.",
               .fallback = "auto",
               .words = {"auto"},
               .range = at_least(0),
               .unit = "the normalized column's units"},
              {.name = "normalize",
               .kind = Kind::choice,
               .help = "With std, the column is solved in units of its standard deviation, so that "
                       "a strength carries over between files.",
               .fallback = "std",
               .words = {"std", "none"}},
              {.name = "norm",
               .kind = Kind::choice,
               .help = "How a difference across several coordinates counts. With l1 each is solved "
                       "on its own. With euclidean they share their edges; that takes pdhg, with "
                       "the preconditioner none or diagonal.",
               .fallback = "l1",
               .words = {"l1", "euclidean"}},
              {.name = "row_weights",
               .kind = Kind::column,
               .help = "A column with the weight m of each row's data term. By default all are 1."},
              sparsity_option("the normalized column's units"),
              sparsity_weights_option(),
              lower_option(),
              upper_option(),
              regions_option(),
              region_strength_option(TypicalRegion::of_median_row),
              where_option(),
              {.name = "solver",
               .kind = Kind::choice,
               .help = "The method. With auto, cut pursuit, which is exact, unless `norm` or "
                       "`preconditioner` asks for pdhg, or `regions` for reflection.",
               .fallback = "auto",
               .words = {"auto", "cut_pursuit", "pfdr", "pdhg", "reflection"}},
              preconditioner_option(),
              {.name = "tolerance",
               .kind = Kind::number,
               .help = "The relative duality gap at which pfdr, pdhg and reflection stop; by "
                       "default 1e-6. Cut pursuit goes on to the optimum, and counts as converged "
                       "by default at 1e-9.",
               .range = at_least(0)},
              {.name = "max_iterations",
               .kind = Kind::integer,
               .help = "Stops the solver early. By default cut pursuit has no limit, and the "
                       "others one of 100000.",
               .range = at_least(1)},
          },
      .graph = GraphUse::needs,
      .tiling = Tiling::halo_and_statistics,
      .streaming = &tiled::kDenoise,
      .check = check,
      .run = run,
  };
}

}  // namespace cloudcut
