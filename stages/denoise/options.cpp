#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/common/regions.hpp>
#include <cloudcut/stages/common/where.hpp>
#include <cloudcut/stages/denoise/options.hpp>

#include <fmt/core.h>

namespace cloudcut::denoise_stage {
namespace {

Solver solver_of(const Settings& settings) {
  if (takes_reflection(settings)) return Solver::reflection;
  if (const int word = settings.choice<int>("solver"); word > 0) return Solver{word - 1};
  const bool takes_pdhg =
      settings.text("norm") == "euclidean" || settings.text("preconditioner") != "auto";
  return takes_pdhg ? Solver::pdhg : Solver::cut_pursuit;
}

}  // namespace

Options::Options(const Settings& given)
    : settings(given),
      columns(given.texts("column")),
      outputs(given.has("output") ? given.texts("output") : columns),
      strength(given.optional_number("strength")),
      normalizes(given.text("normalize") == "std"),
      is_euclidean(given.text("norm") == "euclidean"),
      is_sparse(sparsity_of(given) > 0),
      row_weights(given.text("row_weights")),
      solver(solver_of(given)),
      tolerance(given.optional_number("tolerance")),
      max_iterations(given.optional_integer("max_iterations")) {}

std::string Options::against_proof() const {
  if (is_euclidean) return "the Euclidean norm is not monotone";
  const bool is_exact = solver == Solver::cut_pursuit && !is_sparse && !max_iterations;
  return is_exact ? "" : "it takes cut pursuit, with no `sparsity` and no `max_iterations`";
}

void check(const Settings& settings) {
  check_where(settings);
  check_penalty(settings);
  check_regions(settings);
  const Options options(settings);
  if (options.is_euclidean && settings.has("regions")) {
    settings.reject("norm", "regions need the norm l1");
  }
  if (options.solver != Solver::pdhg) reject_preconditioner(settings);
  if (options.is_euclidean) {
    if (options.solver != Solver::pdhg) {
      settings.reject("norm", "only pdhg solves the Euclidean norm; set solver to pdhg");
    }
    if (has_penalty(settings)) settings.reject("norm", "bounds and sparsity need the norm l1");
    if (uses_forests(settings.choice<pdhg::Preconditioner>("preconditioner"))) {
      settings.reject("preconditioner",
                      "the Euclidean norm has no exact solver on trees; use none or diagonal");
    }
  }
  if (const std::size_t inputs = options.columns.size(); options.outputs.size() != inputs) {
    settings.reject("output", fmt::format("give one output for each of the {} columns", inputs));
  }
}

std::vector<Option> declared_options() {
  return {
      {.name = "column",
       .kind = Kind::names,
       .help = "The column to denoise, or several, such as red, green, blue. Where there is no "
               "intensity, the default is the colour.",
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
      {.name = "check_lines",
       .kind = Kind::flag,
       .help = "Says so if flight lines disagree enough for destripe to help. The result is the "
               "same.",
       .fallback = "true",
       .is_added = true},
  };
}

}  // namespace cloudcut::denoise_stage
