#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/denoise/auto_strength.hpp>
#include <cloudcut/stages/denoise/columns.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut {

double automatic_strength(StageContext& context, const Graph& graph,
                          std::span<const Signal> signals, std::span<const double> masses) {
  std::vector<std::span<const double>> observed;
  for (const Signal& signal : signals) observed.emplace_back(signal.observed);
  StrengthChoice choice = choose_strength(graph, observed, masses, context.monitor);
  // The choice bounds each coordinate of the dual flow, and this norm bounds its length.
  if (context.settings.text("norm") == "euclidean") choice.strength *= std::sqrt(signals.size());
  context.summary.set("noise", choice.noise);
  const bool normalized = context.settings.text("normalize") == "std";
  context.monitor.note(choice.strength > 0
                           ? fmt::format("chose strength {:.3g} for noise of {:.3g}{}",
                                         choice.strength, choice.noise,
                                         normalized ? " standard deviations" : "")
                           : "found no noise to remove, and chose strength 0");
  return choice.strength;
}

Column read_masses(const Frame& frame, const Settings& settings) {
  if (!settings.has("row_weights")) return Column(Buffer<double>());
  const std::vector<std::string> name = {settings.text("row_weights")};
  Column masses = frame.numbers(name);
  if (masses.width() != 1) {
    throw DataError({frame.metadata().path, fmt::format("column '{}'", name[0])},
                    fmt::format("row weights are one number a row, not {}", masses.width()));
  }
  return masses;
}

void write_outputs(Frame& frame, const Settings& settings, const Where& where,
                   const Column& result) {
  const std::vector<std::string> inputs = settings.texts("column");
  const std::vector<std::string> outputs =
      settings.has("output") ? settings.texts("output") : inputs;
  const Frame before = frame;
  const std::span values = result.values<double>();
  std::size_t offset = 0;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const Column& input = before.at(inputs[i]);
    const std::size_t width = input.width();
    Buffer<double> part(frame.rows() * width);
    parallel_for(frame.rows(), [&](std::size_t row) {
      std::copy_n(&values[row * result.width() + offset], width, &part[row * width]);
    });
    where.assign(frame, outputs[i], Column(std::move(part), width), input);
    offset += width;
  }
}

}  // namespace cloudcut
