#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/solvers/geometry/shape.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/segment/segment.hpp>
#include <cloudcut/stages/common/colour_model.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/segment/columns.hpp>
#include <cloudcut/stages/segment/sizes.hpp>

#include <fmt/format.h>

#include <cmath>

namespace cloudcut::segment_stage {
namespace {

/// For other columns: the cost of cutting all edges of a typical row, in variances.
constexpr double kVariancesPerRow = 1;

bool has_all(const Frame& frame, std::span<const char* const> names) {
  return std::ranges::all_of(names, [&](const char* name) { return frame.find(name) != nullptr; });
}

Frame named_columns(const Frame& frame, std::span<const std::string> names) {
  Frame columns(frame.rows());
  columns.metadata().path = frame.metadata().path;
  for (const std::string& name : names) columns.set(name, frame.at(name));
  return columns;
}

Frame shape_columns(const Frame& frame, const Monitor& monitor) {
  if (has_all(frame, kShapeColumns)) {
    return named_columns(frame,
                         std::vector<std::string>(kShapeColumns.begin(), kShapeColumns.end()));
  }
  const Column points = positions_of(frame, std::vector<std::string>{"x", "y", "z"});
  LocalShapes shapes = local_shapes(points.values<double>(), kShapeNeighbours, monitor);
  Frame columns(frame.rows());
  for (std::size_t i = 0; i < kShapeColumns.size(); ++i) {
    columns.add(kShapeColumns[i], Column(std::move(shapes.measures[i])));
  }
  return columns;
}

std::vector<std::string> names_without_shapes(const Frame& frame, const Settings& settings) {
  if (settings.has("columns")) return settings.texts("columns");
  if (frame.find("features") != nullptr) return {"features"};
  if (std::vector<std::string> colours = colour_columns(frame); !colours.empty()) return colours;
  throw DataError({frame.metadata().path},
                  "there are no x, y and z to take shapes from, and no features or colours; name "
                  "the `columns` to segment by");
}

Column weigh(const Frame& columns, const Settings& settings) {
  const std::vector<std::string> names = columns.names();
  Column numbers = columns.numbers(names);
  const std::vector<double> weights = settings.numbers("column_weights");
  if (weights.empty()) return numbers;
  if (weights.size() != names.size()) {
    settings.reject("column_weights", fmt::format("give one weight for each of the columns {}",
                                                  fmt::join(names, ", ")));
  }
  std::vector<double> factors;
  for (std::size_t i = 0; i < names.size(); ++i) {
    factors.insert(factors.end(), columns.at(names[i]).width(), std::sqrt(weights[i]));
  }
  const std::span values = numbers.values<double>();
  Buffer<double> weighted(values.size());
  parallel_for(values.size(), [&](std::size_t i) {
    const double factor = factors[i % factors.size()];
    weighted[i] = factor > 0 ? factor * values[i] : 0;
  });
  return Column(std::move(weighted), factors.size());
}

/// The mean squared distance of the finite values from their mean, summed over the coordinates.
double total_variance(const Column& column) {
  const std::span values = column.values<double>();
  double total = 0;
  for (std::size_t c = 0; c < column.width(); ++c) {
    const auto sum = [&](const auto& term) {
      return parallel_sum(column.rows(), [&](std::size_t row) {
        const double value = values[row * column.width() + c];
        return std::abs(value) <= kLargestSegmentValue ? term(value) : 0.0;
      });
    };
    const double count = std::max(sum([](double) { return 1.0; }), 1.0);
    const double mean = sum([](double value) { return value; }) / count;
    total += sum([&](double value) { return (value - mean) * (value - mean); }) / count;
  }
  return total;
}

}  // namespace

SegmentColumns segment_columns(const Frame& frame, const Settings& settings,
                               std::span<const Cue> cues, const Monitor& monitor) {
  const bool shapes = !settings.has("columns") &&
                      (has_all(frame, kShapeColumns) || has_all(frame, std::array{"x", "y", "z"}));
  Frame columns = shapes ? shape_columns(frame, monitor)
                         : named_columns(frame, names_without_shapes(frame, settings));
  Frame scaled = columns;
  for (const Cue& cue : cues) {
    columns.add(cue.name, cue.as_given);
    scaled.add(cue.name, cue.scaled);
  }
  Column weighted = weigh(scaled, settings);
  return {std::move(columns), std::move(weighted), shapes};
}

std::string level_name(const std::string& output, std::size_t level) {
  return level == 0 ? output : fmt::format("{}_{}", output, level + 1);
}

double default_strength(const SegmentColumns& columns, const Graph& graph) {
  if (columns.are_shapes) return kShapeStrength;
  const double weight = total_weight(graph);
  if (weight == 0) return 0;
  const double degree = 2 * weight / static_cast<double>(graph.vertex_count());
  return kVariancesPerRow * total_variance(columns.weighted) / degree;
}

std::vector<Segmentation> segment_rows(const Frame& frame, const Column& weighted,
                                       std::span<const std::string> names, const Settings& settings,
                                       std::vector<double> strengths, const Monitor& monitor) {
  const auto size = strengths.empty() ? settings.optional_number("size") : std::nullopt;
  try {
    return segment::solve(*frame.graph(),
                          {weighted.values<double>(), weighted.width(), std::move(strengths),
                           min_size_of(settings), max_size_of(settings), size},
                          {monitor});
  } catch (const DataError& error) {
    throw in_columns(error, frame, names);
  }
}

}  // namespace cloudcut::segment_stage
