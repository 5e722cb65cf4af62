#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/stages/common/description.hpp>
#include <cloudcut/stages/features/features.hpp>

namespace cloudcut::features_stage {

bool is_scales(const std::string& feature) { return lowercase(feature) == "scales"; }

Recipe recipe_of_scales(const Frame& frame, const Settings& settings, Values& summary,
                        const Monitor& monitor) {
  Recipe recipe = recipe_for(frame, {.points = &frame}, monitor);
  recipe.spacing = settings.optional_number("spacing").value_or(recipe.spacing);
  if (const std::optional<double> window = settings.optional_number("ground_window")) {
    recipe.ground_window = *window * semantics_of(frame).metres;
  }
  summary.set("spacing", recipe.spacing);
  return recipe;
}

void add_scales(Frame& frame, const Recipe& recipe, const Frame& ground, const Monitor& monitor) {
  const Description description(frame, recipe, ground, monitor);
  const std::vector<std::string> names = Description::names_of_scales(recipe);
  std::vector<Buffer<float>> columns(names.size());
  for (Buffer<float>& column : columns) column.resize(frame.rows());
  parallel_blocks(frame.rows(), [&](std::size_t begin, std::size_t end) {
    std::vector<float> features(description.width());
    const std::span last = std::span(features).last(names.size());
    for (auto row = static_cast<Index>(begin); row < end; ++row) {
      description.load(row, features);
      for (std::size_t f = 0; f < names.size(); ++f) columns[f][row] = last[f];
    }
  });
  for (std::size_t f = 0; f < names.size(); ++f) {
    frame.assign(names[f], Column(std::move(columns[f])));
  }
}

}  // namespace cloudcut::features_stage
