#include <cloudcut/solvers/problems/cluster/nystrom.hpp>
#include <cloudcut/stages/cluster/guidance.hpp>
#include <cloudcut/stages/cluster/methods.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>
#include <cloudcut/stages/common/solver_keys.hpp>

#include <fmt/core.h>

namespace cloudcut::cluster_stage {
namespace {

namespace gl = ginzburg_landau;

gl::Options solver_options(const StageContext& context) {
  const Settings& settings = context.settings;
  gl::Options options{.laplacian = settings.choice<gl::Laplacian>("laplacian"),
                      .epsilon = settings.optional_number("epsilon"),
                      .fidelity = settings.number("fidelity"),
                      .convexity = settings.optional_number("convexity"),
                      .step_size = settings.optional_number("step_size"),
                      .inner_steps = static_cast<std::size_t>(settings.integer("inner_steps")),
                      .device = settings.choice<gl::Device>("device"),
                      .monitor = context.monitor};
  for (std::size_t i = 0; i < gl::kPreconditionerNames.size(); ++i) {
    if (settings.text("preconditioner") != gl::kPreconditionerNames[i]) continue;
    options.preconditioner = static_cast<gl::Preconditioner>(i);
  }
  options.tolerance = settings.optional_number("tolerance").value_or(options.tolerance);
  options.max_iterations =
      settings.optional_integer("max_iterations").value_or(options.max_iterations);
  return options;
}

Features nystrom_features(const Frame& frame, const Settings& settings) {
  const std::vector<std::string> names = feature_names(frame, settings);
  if (!names.empty()) return features_named(frame, names);
  throw DataError({frame.metadata().path},
                  "nystrom needs features or colours to weigh its own graph; name `features`");
}

std::size_t clusters_to_find(StageContext& context) {
  if (const auto given = context.settings.optional_integer("clusters")) return *given;
  const std::size_t count = gl::count_clusters(*context.input().graph(), context.monitor);
  context.monitor.note(fmt::format("the graph parts most clearly into {} clusters", count));
  return count;
}

gl::Result solve_by_pdca(StageContext& context, const gl::Problem& problem,
                         const gl::Options& options) {
  const Guidance guidance(context.input(), context.settings);
  gl::GuidedResult result =
      gl::solve_guided(*context.input().graph(), problem, guidance.guide(), options);
  report_start(context, result.verdict);
  return std::move(static_cast<gl::Result&>(result));
}

}  // namespace

std::vector<Option> ginzburg_landau_options() {
  return {
      {.name = "clusters",
       .kind = Kind::integer,
       .help = "How many clusters to find with no labels. `auto` takes from 2 to 20, by the "
               "largest gap in the graph's eigenvalues. By default the labels are spread.",
       .words = {"auto"},
       .range = between(1, kMaxClasses)},
      {.name = "start",
       .kind = Kind::choice,
       .help = "For pdca: whether the descent starts from the `graph` alone, or from what the "
               "`features` say, which with no labels is k-means. `auto` chooses, with labels by "
               "cross-validation.",
       .fallback = "auto",
       .words = {"auto", "graph", "features"},
       .is_added = true},
      {.name = "solver",
       .kind = Kind::choice,
       .help = "For ginzburg_landau. `nystrom` is the spectral baseline, on a complete graph that "
               "it weighs itself.",
       .fallback = "pdca",
       .words = {"pdca", "nystrom"}},
      {.name = "device",
       .kind = Kind::choice,
       .help = "Where pdca runs. `auto` takes a GPU if there is one.",
       .fallback = "auto",
       .words = {"auto", "cpu", "cuda"}},
      {.name = "laplacian",
       .kind = Kind::choice,
       .help = "For pdca: I - D^-1/2 W D^-1/2, or D - W.",
       .fallback = "normalized",
       .words = {"normalized", "unnormalized"}},
      {.name = "epsilon",
       .kind = Kind::number,
       .help = "For ginzburg_landau. More makes boundaries wider and straighter. `auto` makes them "
               "about an edge wide, and sharper if classes are small or overlap.",
       .fallback = "auto",
       .words = {"auto"},
       .range = between(1e-6, 1e6)},
      {.name = "fidelity",
       .kind = Kind::number,
       .help = "For ginzburg_landau: how firmly labelled rows are held.",
       .fallback = "100",
       .range = between(0, 1e6)},
      {.name = "convexity",
       .kind = Kind::number,
       .help =
           "For ginzburg_landau: the constant of the convex splitting, which is raised if a step "
           "would raise the energy. `auto` is 0.5 / epsilon.",
       .fallback = "auto",
       .words = {"auto"},
       .range = between(0, 1e9)},
      {.name = "step_size",
       .kind = Kind::number,
       .help = "For ginzburg_landau: the time step of the gradient flow.",
       .fallback = "infinite",
       .words = {"infinite"},
       .range = at_least(1e-6)},
      {.name = "inner_steps",
       .kind = Kind::integer,
       .help = "For pdca: the preconditioned steps in an iteration.",
       .fallback = "4",
       .range = at_least(1)},
      {.name = "samples",
       .kind = Kind::integer,
       .help = "For nystrom: the rows to sample, and so the eigenvectors.",
       .fallback = "100",
       .range = between(1, 4096)},
      {.name = "features",
       .kind = Kind::names,
       .help =
           "For ginzburg_landau: the columns that the start learns from, or that nystrom compares. "
           "By default those that the shortcut chose, else features, else the colours."},
  };
}

Clustering cluster_by_ginzburg_landau(StageContext& context, const PartialLabels* labels) {
  const Settings& settings = context.settings;
  const Frame& frame = context.input();
  const gl::Problem problem = labels != nullptr
                                  ? gl::Problem{labels->classes(), labels->class_count()}
                                  : gl::Problem{{}, clusters_to_find(context)};
  const gl::Options options = solver_options(context);
  const bool spectral = settings.text("solver") == "nystrom";
  gl::Result result = spectral
                          ? gl::solve_nystrom(*frame.graph(), nystrom_features(frame, settings),
                                              settings.integer("samples"), problem, options)
                          : solve_by_pdca(context, problem, options);

  const auto& [objective, iterations, converged] = result.descent;
  report_solver(context, settings.text("solver"), {}, {objective, {}, iterations, converged});
  if (!spectral) {
    context.summary.set("preconditioner",
                        gl::kPreconditionerNames[static_cast<std::size_t>(options.preconditioner)]);
  }
  context.summary.set("epsilon", result.epsilon);
  context.summary.set("device", result.device == gl::Device::cuda ? "cuda" : "cpu");
  return {std::move(result.classes), std::move(result.confidence)};
}

}  // namespace cloudcut::cluster_stage
