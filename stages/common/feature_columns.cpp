#include <cloudcut/core/semantics.hpp>
#include <cloudcut/stages/common/feature_columns.hpp>

namespace cloudcut {

Option feature_columns_option() {
  return {.name = "columns",
          .kind = Kind::names,
          .help = "The features: scalar or vector columns, taken side by side.",
          .fallback = "features"};
}

Option feature_output_option() {
  return {
      .name = "output",
      .kind = Kind::column,
      .help =
          "The float64 vector column to write. One of that name is replaced, whatever its type.",
      .fallback = "features"};
}

Features features_named(const Frame& frame, std::span<const std::string> names) {
  std::vector<Column> columns;
  for (const std::string& name : names) {
    // Only in mixed units are the coordinates widened, to bring them to one.
    const bool is_scaled = name.size() == 1 && semantics_of(frame).scale != Semantics().scale &&
                           frame.at(name).type() != Type::text;
    columns.push_back(is_scaled ? positions_of(frame, {&name, 1}) : frame.at(name));
    if (columns.back().type() != Type::text) continue;
    throw DataError({frame.metadata().path, "column '" + name + "'"},
                    "it holds text, which cannot be a feature");
  }
  return Features(std::move(columns));
}

Features feature_columns(StageContext& context) {
  return features_named(context.input(), context.settings.texts("columns"));
}

}  // namespace cloudcut
