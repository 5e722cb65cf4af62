#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/denoise/auto_strength.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/penalty_options.hpp>
#include <cloudcut/stages/denoise/problem.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::denoise_stage {
namespace {

Signal signal_of(const Column& input, std::size_t coordinate, const Graph& graph) {
  const std::span values = input.values<double>();
  const std::size_t width = input.width();
  Buffer<double> y(input.rows());
  parallel_for(y.size(), [&](std::size_t row) { y[row] = values[row * width + coordinate]; });
  for (const Index row : graph.layout().outside) y[row] = NAN;
  return {std::move(y)};
}

void normalize(Signal& signal, const Moments& moments) {
  signal.centre = moments.mean;
  signal.unit = moments.unit();
  Buffer<double>& y = signal.observed;
  parallel_for(y.size(), [&](std::size_t row) { y[row] = signal.normalized(y[row]); });
}

double in_column_units(const Signal& signal, const Penalty& bounds, double x, double observed,
                       double original) {
  if (std::isnan(x)) return original;
  if (x <= signal.normalized(bounds.lower)) return bounds.lower;
  if (x >= signal.normalized(bounds.upper)) return bounds.upper;
  return std::clamp(x == observed ? original : x * signal.unit + signal.centre, bounds.lower,
                    bounds.upper);
}

}  // namespace

Problem prepare(const Frame& frame, const Options& options, std::span<const Moments> moments) {
  const Graph& graph = *frame.graph();
  Problem problem{frame.graph(),
                  frame.numbers(options.columns),
                  {},
                  one_number_a_row(frame, options.row_weights, "row weights"),
                  read_penalty(frame, options.settings)};
  if (options.is_sparse) {
    for (const Index row : graph.layout().outside) problem.penalty.sparsity[row] = 0;
  }
  for (std::size_t c = 0; c < problem.input.width(); ++c) {
    Signal& signal = problem.signals.emplace_back(signal_of(problem.input, c, graph));
    if (options.normalizes) {
      normalize(signal, moments.empty() ? moments_of(signal.observed) : moments[c]);
    }
    try {
      validate(graph, problem.plain(signal));
    } catch (const DataError& error) {
      throw in_columns(error, frame, options.columns);
    }
  }
  return problem;
}

double automatic_strength(StageContext& context, const Options& options, const Problem& problem) {
  std::vector<std::span<const double>> observed;
  observed.reserve(problem.signals.size());
  for (const Signal& signal : problem.signals) observed.emplace_back(signal.observed);
  StrengthChoice choice =
      choose_strength(*problem.graph, observed, problem.masses.values<double>(), context.monitor);
  // The choice bounds each coordinate of the dual flow, and this norm bounds its length.
  if (options.is_euclidean) choice.strength *= std::sqrt(observed.size());
  context.summary.set("noise", choice.noise);
  context.monitor.note(choice.strength > 0
                           ? fmt::format("chose strength {:.3g} for noise of {:.3g}{}",
                                         choice.strength, choice.noise,
                                         options.normalizes ? " standard deviations" : "")
                           : "found no noise to remove, and chose strength 0");
  return choice.strength;
}

void write_back(Frame& frame, const Options& options, const Where& where, const Problem& problem,
                const Solutions& solutions, std::size_t first) {
  const Frame before = frame;
  const std::span original = problem.input.values<double>();
  std::size_t offset = 0;
  for (std::size_t i = 0; i < options.columns.size(); ++i) {
    const Column& input = before.at(options.columns[i]);
    const std::size_t width = input.width();
    Buffer<double> values(frame.rows() * width);
    parallel_for(frame.rows(), [&](std::size_t row) {
      const std::size_t v = first + row;
      for (std::size_t c = offset; c < offset + width; ++c) {
        const Signal& signal = problem.signals[c];
        values[row * width + c - offset] =
            in_column_units(signal, problem.penalty, solutions[c][v], signal.observed[v],
                            original[v * solutions.size() + c]);
      }
    });
    where.assign(frame, options.outputs[i], Column(std::move(values), width), input);
    offset += width;
  }
}

}  // namespace cloudcut::denoise_stage
