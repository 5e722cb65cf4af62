#include <cloudcut/stages/common/pdhg_options.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>

namespace cloudcut {

Option preconditioner_option() {
  return {.name = "preconditioner",
          .kind = Kind::choice,
          .help =
              "For pdhg. It changes the time, not the problem: forests take fewer but dearer "
              "iterations. `auto` takes the one measured fastest on graphs of this kind. `chains` "
              "needs a grid, and `matroid` a small graph.",
          .fallback = "auto",
          .words = {pdhg::kPreconditionerNames.begin(), pdhg::kPreconditionerNames.end()}};
}

Option max_iterations_option() {
  return {.name = "max_iterations",
          .kind = Kind::integer,
          .help = "Pdhg stops after this many iterations, and warns if it is short of `tolerance`.",
          .fallback = std::to_string(pdhg::Options().max_iterations),
          .range = at_least(1)};
}

pdhg::GraphOptions pdhg_options(const StageContext& context) {
  const Settings& settings = context.settings;
  pdhg::Options method{.monitor = context.monitor};
  method.tolerance = settings.optional_number("tolerance").value_or(method.tolerance);
  method.max_iterations =
      settings.optional_integer("max_iterations").value_or(method.max_iterations);
  return {method, settings.choice<pdhg::Preconditioner>("preconditioner")};
}

void reject_preconditioner(const Settings& settings) {
  if (settings.text("preconditioner") == "auto") return;
  settings.reject("preconditioner", "only pdhg has a preconditioner; set solver to pdhg");
}

void report_pdhg(StageContext& context, double strength, const Certificate& certificate,
                 pdhg::Preconditioner preconditioner) {
  report_solver(context, "pdhg", strength, certificate);
  context.summary.set("preconditioner", std::string(name_of(preconditioner)));
}

}  // namespace cloudcut
