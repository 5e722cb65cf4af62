#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/methods/submodular/graph_problems.hpp>
#include <cloudcut/stages/common/colour_model.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/mincut/costs.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::mincut_stage {
namespace {

/// A model that says 0 or 1 is taken to be wrong this often, so that its costs are finite.
constexpr double kLeastProbability = 1e-3;

/// A row that was not observed has no cost, and takes the side of its neighbours.
template <class Cost>
Buffer<double> costs_by_row(const Frame& frame, const std::string& name, const Cost& cost_of) {
  const Column column = one_number_a_row(frame, name, "costs");
  const std::span<const double> values = column.values<double>();
  Buffer<double> costs(values.size());
  parallel_for(values.size(), [&](std::size_t row) {
    costs[row] = std::isnan(values[row]) ? 0 : cost_of(values[row], row);
  });
  return costs;
}

Buffer<double> finite_costs(const Frame& frame, const std::string& name) {
  return costs_by_row(frame, name, [&](double cost, std::size_t row) {
    if (std::isfinite(cost)) return cost;
    throw DataError(place_of(frame, name, row), fmt::format("the cost {} is not finite", cost));
  });
}

Buffer<double> log_odds(const Frame& frame, const std::string& name) {
  return costs_by_row(frame, name, [&](double p, std::size_t row) {
    if (p < 0 || p > 1) {
      throw DataError(place_of(frame, name, row),
                      fmt::format("{} is no probability, which lies between 0 and 1", p));
    }
    return std::log(std::max(1 - p, kLeastProbability) / std::max(p, kLeastProbability));
  });
}

Buffer<double> scribble_costs(StageContext& context, const std::string& name,
                              const submodular::Regions& regions) {
  const Frame& frame = context.input();
  const Location where = place_of(frame, name);
  const std::string unmarked = "0";
  const PartialLabels labels(frame, name, {&unmarked, 1});
  // Classes follow the order of their labels, so the object is class 0 if it is marked at all.
  const Column lowest = labels.to_column(Buffer<std::int32_t>(1, 0));
  const std::size_t classes = labels.class_count();
  if (classes < 2 || lowest.type() == Type::text || lowest.values<std::int32_t>()[0] != 1) {
    throw DataError(where, "scribbles need a 1 on the object and a 2 on the background");
  }
  const std::vector<std::string> colours = colour_columns(frame);
  if (colours.empty()) throw DataError(where, "there is no colour or intensity to learn from");

  const Buffer<double> by_class =
      colour_costs(*frame.graph(), frame.numbers(colours), labels, context.monitor);
  Buffer<double> costs =
      submodular::greatest_pulls(*frame.graph(), context.settings.number("strength"), regions);
  parallel_for(costs.size(), [&](std::size_t row) {
    const std::span<const double> own = std::span(by_class).subspan(row * classes, classes);
    const std::int32_t label = labels.classes()[row];
    costs[row] = label < 0 ? own[0] - *std::min_element(own.begin() + 1, own.end())
                           : (label == 0 ? -1 : 1) * (1 + costs[row]);
  });
  return costs;
}

}  // namespace

Option evidence_option() {
  return {.name = "evidence",
          .kind = Kind::choice,
          .help =
              "What `column` holds. A `probability` p of label 1 costs log((1 - p) / p), with "
              "neither part below 0.001. `scribbles` are 1 on the object, more on the background "
              "and 0 elsewhere; they keep their labels, and a model of their colours prices the "
              "other rows.",
          .fallback = "cost",
          .words = {"cost", "probability", "scribbles"}};
}

Buffer<double> cut_costs(StageContext& context, const submodular::Regions& regions) {
  const std::string name = context.settings.text("column");
  const std::string evidence = context.settings.text("evidence");
  if (evidence == "scribbles") return scribble_costs(context, name, regions);
  return evidence == "probability" ? log_odds(context.input(), name)
                                   : finite_costs(context.input(), name);
}

}  // namespace cloudcut::mincut_stage
