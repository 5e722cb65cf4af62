#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/defaults.hpp>
#include <cloudcut/stages/denoise/problem.hpp>
#include <cloudcut/stages/denoise/stripes.hpp>

namespace cloudcut::denoise_stage {
namespace {

Frame run(StageContext& context) {
  const Options options(context.settings);
  const Where where(context);
  Problem problem = prepare(context.input(), options);
  if (context.settings.flag("check_lines")) note_stripes(context.input(), options, context.monitor);
  problem.strength =
      options.strength ? *options.strength : automatic_strength(context, options, problem);
  const Solutions solutions = solve(context, options, problem);
  write_back(context.input(), options, where, problem, solutions);
  for (std::size_t i = 0; i < options.columns.size(); ++i) {
    context.stand_ins.emplace_back(options.outputs[i], options.columns[i]);
  }
  return std::move(context.input());
}

double working_bytes(const Settings& settings, const Frame& pattern, double edges) {
  const Options options(settings);
  const double width = width_of(pattern, options.columns);
  const double per_edge = options.against_proof().empty()             ? 42
                          : settings.text("preconditioner") == "auto" ? 70
                                                                      : 95;
  return 32 * width + (options.is_euclidean ? width : 1) * (70 + per_edge * edges);
}

Section section(const Settings& settings, const Frame& /*before*/, const Frame& /*after*/) {
  const Options options(settings);
  const Layer before = values_layer(options.columns);
  if (before.meaning == Meaning::values) return {values_layer({options.outputs.data(), 1}), before};
  return {{before.name, before.meaning, {options.outputs.begin(), options.outputs.begin() + 3}},
          before};
}

}  // namespace

/// In tiles.cpp.
extern const Streaming kStreaming;

Stage declare() {
  return {
      .type = "denoise",
      .help =
          "Removes noise from a column and keeps its edges. It minimizes 1/2 sum m (x - y)^2 + "
          "strength TV(x) on the graph, on request with sparsity sum |x| and within bounds. A NaN "
          "is not observed, and takes its value from its neighbours.",
      .options = declared_options(),
      .graph = GraphUse::needs,
      .working_bytes = working_bytes,
      .section = section,
      .check = check,
      .run = run,
      .streaming = &kStreaming,
      .yields = Yield::values,
      .settle = settle_measurement,
  };
}

}  // namespace cloudcut::denoise_stage
