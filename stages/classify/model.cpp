#include <cloudcut/io/platform/input_file.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/stages/classify/model.hpp>
#include <cloudcut/stages/common/description.hpp>
#include <cloudcut/stages/common/partial_labels.hpp>

#include <fmt/core.h>

#include <charconv>
#include <cmath>

namespace cloudcut::classify_stage {
namespace {

constexpr std::string_view kModelMark = "cloudcut model ";

std::string model_format() { return fmt::format("{}{}", kModelMark, kModelVersion); }

bool is_code(const std::string& name) {
  std::int32_t code = -2;
  std::from_chars(name.data(), name.data() + name.size(), code);
  return code >= -1 && std::to_string(code) == name;
}

/// The digest shows only that nothing changed by accident.
bool is_sound(const Model& model) {
  const auto& [forest, priors, tuning] = model.classifier;
  const Recipe& recipe = model.recipe;
  const std::size_t classes = model.classes.names.size();
  const auto is_positive = [](double value) { return value > 1e-200 && value < 1e200; };
  const auto is_of_one_kind = [](const Ingredient& column) {
    return column.words.empty() != column.medians.empty();
  };
  return classes >= 2 && classes <= kMaxClasses && !model.labels.empty() &&
         (model.classes.is_text != 0 || std::ranges::all_of(model.classes.names, is_code)) &&
         (recipe.spacing == 0 ||
          (is_positive(recipe.spacing) && is_positive(recipe.ground_window))) &&
         std::ranges::all_of(recipe.columns, is_of_one_kind) &&
         forest.width == Description::width_of(recipe) && forest.classes == classes &&
         forest::is_sound(forest) && priors.size() == classes &&
         std::ranges::all_of(priors, is_positive) && tuning.recall.size() == classes &&
         tuning.iou.size() == classes && tuning.blend == 0 && tuning.strength >= 0 &&
         std::isfinite(tuning.strength) && tuning.sharpness > 0 && tuning.sharpness < 10;
}

}  // namespace

void write_model(const Model& model, const std::string& path) {
  OutputFile file(path);
  file.append(Archive::pack(model, model_format()));
  file.commit();
}

Model read_model(const std::string& path) {
  const InputFile file(path);
  const auto start_of = [&](std::uint64_t most) {
    std::string bytes(std::min(most, file.size()), '\0');
    file.read_into(0, std::as_writable_bytes(std::span(bytes)), "the model");
    return bytes;
  };
  const std::string start = start_of(32);
  if (!start.starts_with(kModelMark)) {
    throw DataError({path, "byte 0"},
                    "it is no model of cloudcut; `save_model` writes one, and `train` takes files "
                    "with labels");
  }
  int version = 0;
  std::from_chars(start.data() + kModelMark.size(), start.data() + start.size(), version);
  if (version > kModelVersion) {
    throw DataError(
        {path, "line 1"},
        fmt::format("the model has version {}, and this cloudcut reads up to {}; upgrade", version,
                    kModelVersion));
  }
  const std::string bytes = start_of(file.size());
  Model model;
  bool is_whole = false;
  try {
    is_whole = Archive::unpack(bytes, model, model_format());
  } catch (const DataError&) {
    is_whole = false;
  }
  if (is_whole && is_sound(model)) return model;
  throw DataError({path}, "the model is damaged or cut short; copy it again, or learn it anew");
}

}  // namespace cloudcut::classify_stage
