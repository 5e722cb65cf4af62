#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/graph/voxels.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/solvers/geometry/pyramid.hpp>
#include <cloudcut/solvers/learning/forest.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/recipe.hpp>
#include <cloudcut/stages/common/table_columns.hpp>

#include <fmt/core.h>

#include <cmath>
#include <set>

namespace cloudcut {
namespace {

constexpr std::array kRadiometry = {
    "intensity", "return_number", "number_of_returns", "red", "green", "blue", "nir"};
constexpr std::size_t kRowsForQuantiles = 2048;
constexpr std::size_t kMostWords = 256;
constexpr double kGroundMetres = 32;

bool is_among(const std::string& name, std::span<const std::string> names) {
  return std::ranges::any_of(names,
                             [&](const auto& one) { return equal_ignoring_case(name, one); });
}

/// False for a column that says the same in every row.
bool varies(const Column& column) {
  const std::span bytes = column.bytes();
  const std::size_t row = column.width() * size_of(column.type());
  return column.rows() > 1 &&
         !std::ranges::equal(bytes.subspan(row), bytes.first(bytes.size() - row));
}

Ingredient ingredient_of(const Frame& frame, const std::string& name) {
  const Column& column = frame.at(name);
  Ingredient ingredient{name};
  if (column.type() == Type::text) {
    const std::span codes = column.values<std::int32_t>();
    std::set<std::string> words;
    for (const std::int32_t code : std::set(codes.begin(), codes.end())) {
      if (code >= 0) words.insert(column.dictionary()[code]);
    }
    if (words.size() > kMostWords) {
      throw DataError(place_of(frame, name),
                      fmt::format("it holds {} different texts, and a feature may hold {}",
                                  words.size(), kMostWords));
    }
    ingredient.words.assign(words.begin(), words.end());
    return ingredient;
  }
  const std::size_t step = column.rows() / kRowsForQuantiles + 1;
  Buffer<Index> rows;
  for (std::size_t row = 0; row < column.rows(); row += step) rows.push_back(row);
  const Column sample = column.take(rows).as(Type::float64);
  for (std::size_t c = 0; c < column.width(); ++c) {
    std::vector<double> values;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double value = sample.values<double>()[i * column.width() + c];
      if (std::isfinite(value)) values.push_back(value);
    }
    if (c == 0) ingredient.has_gaps = values.size() < rows.size() ? 1 : 0;
    if (values.empty()) values = {0};
    std::ranges::sort(values);
    ingredient.medians.push_back(values[values.size() / 2]);
    if (c > 0) continue;
    ingredient.low = values[values.size() / 100];
    ingredient.high = values[values.size() - 1 - values.size() / 100];
  }
  return ingredient;
}

std::vector<std::string> usual_columns(const Frame& frame, const RecipeRequest& request,
                                       const Monitor& monitor) {
  std::vector<std::string> names;
  if (request.is_cloud) {
    for (const char* name : kRadiometry) {
      const Column* column = frame.find(name);
      if (column != nullptr && column->type() != Type::text) names.emplace_back(name);
    }
  } else {
    ColumnChoice choice = choose_features(frame, request.answers.empty() ? "" : request.answers[0]);
    if (!choice.left_out.empty()) monitor.note("left out: " + listed(choice.left_out));
    names = std::move(choice.taken);
  }
  std::erase_if(names, [&](const std::string& name) {
    if (is_among(name, request.answers) || !varies(frame.at(name))) return true;
    if (request.target == nullptr) return false;
    const Column* other = request.target->find(name);
    if (other != nullptr && (!request.is_cloud || varies(*other))) return false;
    monitor.note(fmt::format("left out '{}', which the rows to label lack", name));
    return true;
  });
  return names;
}

/// 32 metres, unless the points lie so far apart that its grid would be mostly empty.
double ground_window_for(std::span<const double> points, double spacing) {
  constexpr std::size_t kStep = 32;
  Buffer<double> plan;
  for (std::size_t i = 0; i < points.size(); i += 3 * kStep) {
    plan.insert(plan.end(), {points[i], points[i + 1]});
  }
  double window = std::max(kGroundMetres, 64 * spacing);
  while (group_by_voxel(plan, 2, window).size() > 64 + plan.size() / 64) window *= 2;
  return window;
}

}  // namespace

std::vector<std::string> Recipe::names() const {
  std::vector<std::string> all;
  if (is_cloud()) all = {"x", "y", "z"};
  for (const Ingredient& column : columns) all.push_back(column.name);
  return all;
}

bool holds_points(const Frame& frame, std::span<const std::string> answers) {
  const auto has = [&](const char* name) { return frame.find(name) != nullptr; };
  if (!has("x") || !has("y") || !has("z")) return false;
  if (is_cloud(frame) || has("classification") || std::ranges::any_of(kRadiometry, has))
    return true;
  std::vector<std::string> names = frame.names();
  std::erase_if(names, [&](const std::string& name) { return is_among(name, answers); });
  return !names.empty() && equal_ignoring_case(names[0], own_name(frame, "x"));
}

Column positions_in_metres(const Frame& frame) {
  Column positions = positions_of(frame, std::vector<std::string>{"x", "y", "z"});
  if (positions.width() != 3) {
    throw DataError({frame.metadata().path}, "x, y and z must each hold one number a row");
  }
  const double metres = semantics_of(frame).metres;
  if (metres == 1) return positions;
  Buffer<double> scaled(positions.rows() * 3);
  std::ranges::transform(positions.values<double>(), scaled.begin(),
                         [&](double x) { return x * metres; });
  return Column(std::move(scaled), 3);
}

Recipe recipe_for(const Frame& frame, const RecipeRequest& request, const Monitor& monitor) {
  Recipe recipe;
  if (request.is_cloud) {
    const Column positions = positions_in_metres(frame);
    recipe.spacing = cloud_spacing(positions.values<double>(), monitor);
    recipe.ground_window = ground_window_for(positions.values<double>(), recipe.spacing);
  }
  std::size_t width = 0;
  for (const std::string& name :
       request.columns.empty() ? usual_columns(frame, request, monitor) : request.columns) {
    if (is_among(name, request.answers)) {
      throw DataError(place_of(frame, name), "it holds labels or a result, so it is no feature");
    }
    if (is_among(name, recipe.names()) || !varies(frame.at(name))) continue;
    width += recipe.columns.emplace_back(ingredient_of(frame, name)).width();
  }
  if (!recipe.is_cloud() && width == 0) {
    throw DataError(
        {frame.metadata().path},
        "there is nothing to learn from: no x, y and z, and no other column that varies");
  }
  if (width > forest::kMostFeatures / 2) {
    throw DataError({frame.metadata().path},
                    fmt::format("there are {} features, and the limit is {}", width,
                                forest::kMostFeatures / 2));
  }
  warn_of_sentinels(frame, recipe.names(), monitor);
  return recipe;
}

std::string features_text(const Recipe& recipe) {
  const std::vector<std::string> names = recipe.names();
  if (!recipe.is_cloud()) return "the features are " + listed(names);
  return fmt::format("the features are height, and shape in voxels of {:.2g} to {:.2g} m{}{}",
                     recipe.spacing / 2, 8 * recipe.spacing, names.size() > 3 ? ", with " : "",
                     listed(std::span(names).subspan(3)));
}

std::string classes_text(std::span<const std::string> names) {
  return (names.size() > 1 ? "classes " : "class ") + listed(names);
}

void require_ingredients(const Recipe& recipe, const Frame& frame, const std::string& source) {
  std::vector<std::string> missing = recipe.names();
  std::erase_if(missing, [&](const std::string& name) { return frame.find(name) != nullptr; });
  if (!missing.empty()) {
    throw DataError({frame.metadata().path},
                    fmt::format("it lacks the column{} {}, which {} needs; when learning, name "
                                "only those that both have in `columns`",
                                missing.size() > 1 ? "s" : "", listed(missing), source));
  }
  for (const Ingredient& ingredient : recipe.columns) {
    const Column& column = frame.at(ingredient.name);
    const bool is_text = column.type() == Type::text;
    if (is_text ? ingredient.medians.empty() : ingredient.medians.size() == column.width())
      continue;
    // A column with no values at all has no kind.
    if (!is_text && ingredient.medians.empty() && !varies(column)) continue;
    const std::size_t width = ingredient.medians.size();
    throw DataError(place_of(frame, ingredient.name),
                    fmt::format("{} needs {} here", source,
                                width == 0   ? "text"
                                : width == 1 ? "one number a row"
                                             : fmt::format("{} numbers a row", width)));
  }
}

void warn_of_differences(const Recipe& recipe, const Frame& frame, const Monitor& monitor) {
  constexpr std::size_t kFewestRows = 100;
  constexpr double kMostRatio = 8;
  if (frame.rows() < kFewestRows) return;
  if (recipe.is_cloud()) {
    const Column positions = positions_in_metres(frame);
    const double spacing = cloud_spacing(positions.values<double>(), monitor);
    if (spacing > 2.5 * recipe.spacing || spacing < recipe.spacing / kMostRatio) {
      monitor.warn(
          fmt::format("the points lie {:.2g} m apart, and those that were learnt from "
                      "{:.2g} m; expect worse results, or check the units",
                      spacing, recipe.spacing));
    }
  }
  for (const Ingredient& then : recipe.columns) {
    if (then.low == then.high) continue;
    const Ingredient now = ingredient_of(frame, then.name);
    const double ratio = (now.high - now.low) / (then.high - then.low);
    const bool is_inside = now.medians[0] >= then.low && now.medians[0] <= then.high;
    if (is_inside && ratio < kMostRatio && ratio > 1 / kMostRatio) continue;
    monitor.warn(
        fmt::format("'{}' lies from {:.6g} to {:.6g} here, and from {:.6g} to {:.6g} in the "
                    "rows that were learnt from; if it means something else, learn without "
                    "it through `columns`",
                    then.name, now.low, now.high, then.low, then.high));
  }
}

}  // namespace cloudcut
