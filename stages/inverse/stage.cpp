#include <cloudcut/core/parallel.hpp>
#include <cloudcut/pipeline/config/stage.hpp>
#include <cloudcut/solvers/problems/inverse/solve.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>
#include <cloudcut/stages/inverse/operator_files.hpp>

namespace cloudcut::inverse_stage {
namespace {

void check(const Settings& settings) {
  check_array_path(settings.text("operator"));
  check_array_path(settings.text("observations"));
  check_penalty(settings);
}

least_squares::Problem read_problem(StageContext& context) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const Penalty penalty = read_penalty(frame, settings);
  least_squares::Problem problem{
      .observations = read_observations(settings.text("observations"), context.monitor),
      .terms = Buffer<least_squares::VertexTerm>(frame.rows()),
      .lower = penalty.lower,
      .upper = penalty.upper,
      .strength = settings.number("strength")};
  problem.matrix = read_operator(settings.text("operator"), problem.observations.size(),
                                 frame.rows(), context.monitor);
  for (std::size_t v = 0; v < frame.rows(); ++v) problem.terms[v].sparsity = penalty.weight(v);
  try {
    validate(*frame.graph(), problem);
  } catch (const DataError& error) {
    const std::string& place = error.location().place;
    throw DataError(
        {settings.text(place.starts_with("operator") ? "operator" : "observations"), place},
        error.cause());
  }
  return problem;
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  Frame& frame = context.input();
  const least_squares::Problem problem = read_problem(context);
  const bool by_pfdr = settings.text("solver") == "pfdr";
  least_squares::Result result = least_squares::solve(
      *frame.graph(), problem,
      {.method = by_pfdr ? least_squares::Method::pfdr : least_squares::Method::cut_pursuit,
       .tolerance = settings.number("tolerance"),
       .max_iterations = settings.optional_integer("max_iterations"),
       .balance = settings.flag("balance"),
       .monitor = context.monitor});

  report_solver(context, by_pfdr ? "pfdr" : "cut_pursuit", problem.strength, result.certificate);
  const auto nonzero = std::ranges::count_if(result.values, [](double x) { return x != 0; });
  context.summary.set("nonzero", static_cast<std::size_t>(nonzero));
  if (nonzero == 0 && frame.rows() > 0) {
    context.monitor.warn(
        "the result is 0 everywhere; a lower `sparsity` or `strength` may let sources appear");
  }
  frame.assign(settings.text("output"), Column(std::move(result.values)));
  return std::move(frame);
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  const std::string output = settings.text("output");
  return {values_layer({&output, 1})};
}

}  // namespace

Stage declare() {
  return {
      .type = "inverse",
      .help =
          "Finds a value for each row from indirect, linear measurements. It minimizes 1/2 |y - A "
          "x|^2 + sparsity sum |x| + strength TV(x) on the graph, within bounds. `nonzero` counts "
          "the values that are not 0.",
      .options =
          {
              {.name = "operator",
               .kind = Kind::input_path,
               .help = "A, with a row for each observation and a column for each row of the data: "
                       "an `.npy` or any table, a SciPy sparse `.npz`, or a Matrix Market `.mtx`.",
               .required = true},
              {.name = "observations",
               .kind = Kind::input_path,
               .help = "y: an `.npy` or any table with one row or column of numbers, or with a "
                       "column named `observations`.",
               .required = true},
              {.name = "strength",
               .kind = Kind::number,
               .help = "The weight of the total variation. Nothing is normalized, so it depends on "
                       "the units of A and y.",
               .required = true,
               .range = at_least(0)},
              sparsity_option(),
              sparsity_weights_option(),
              lower_option(),
              upper_option(),
              {.name = "output",
               .kind = Kind::column,
               .help = "The column to write.",
               .fallback = "value"},
              {.name = "solver",
               .kind = Kind::choice,
               .help = "The method. With auto, cut pursuit.",
               .fallback = "auto",
               .words = {"auto", "cut_pursuit", "pfdr"}},
              {.name = "balance",
               .kind = Kind::flag,
               .help = "Whether cut pursuit shares the cut of a large component among threads. "
                       "The gap is proven either way."},
              {.name = "tolerance",
               .kind = Kind::number,
               .help = "The relative duality gap at which to stop.",
               .fallback = "1e-6",
               .range = at_least(0)},
              {.name = "max_iterations",
               .kind = Kind::integer,
               .help =
                   "Stops the solver early. By default 1000 for cut pursuit, and 100000 for pfdr.",
               .range = at_least(1)},
          },
      .graph = GraphUse::needs,
      .sees_every_row = true,
      .section = section,
      .check = check,
      .run = run,
      .yields = Yield::values,
  };
}

}  // namespace cloudcut::inverse_stage
