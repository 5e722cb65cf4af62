#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/pipeline/config/results.hpp>
#include <cloudcut/stages/common/defaults.hpp>

#include <fmt/core.h>

namespace cloudcut {

void settle_measurement(Settings& settings, const Frame& input, const Monitor& monitor) {
  const bool writes_column = settings.values().find("output") != nullptr;
  const bool is_in_place = writes_column && !settings.has("output");
  const auto is_there = [&](std::string_view name) { return input.find(name) != nullptr; };
  std::vector<std::string> names = settings.texts("column");
  if (names.size() == 1 && names[0] == "intensity" && std::ranges::all_of(kColourRoles, is_there)) {
    if (!is_there("intensity") && (is_in_place || !writes_column)) {
      monitor.note("there is no intensity, so it takes the colour");
      names.assign(kColourRoles.begin(), kColourRoles.end());
      settings.replace("column", names);
    } else if (is_there("intensity") && input.rows() > 0 && is_blank(input.at("intensity")) &&
               !is_blank(input.at("red"))) {
      // LAS has the field whether or not anything was measured.
      monitor.warn("the intensity is 0 in every row; --column red,green,blue takes the colour");
    }
  }
  // A stage that only draws has a word for the three colours.
  if (writes_column || names.size() != 1 || !is_among(names[0], {"colour", "color", "rgb"})) {
    require_columns(settings, "column", input);
  }
  if (!is_in_place) return;
  for (std::string& name : names) name = own_name(input, name);
  if (names != settings.texts("column")) settings.replace("output", names);
}

void settle_labels(Settings& settings, const Frame& input, const Monitor& monitor) {
  const Value* clusters = settings.values().find("clusters");
  if (clusters != nullptr && !clusters->is_null()) return;
  take_classes(settings, "labels", "label", input, monitor);
  const bool may_cluster = settings.values().find("keep") == nullptr;
  require_columns(settings, "labels", input,
                  may_cluster && settings.text("labels") == "label"
                      ? "name the known labels with `labels` (--labels), or give a number of "
                        "`clusters` (--clusters)"
                      : "");
}

bool take_classes(Settings& settings, const std::string& option, const std::string& usual,
                  const Frame& input, const Monitor& monitor) {
  const std::vector<std::string> names = columns_named(settings, option);
  if (names.size() != 1 || names[0] != usual || input.find(usual) != nullptr) return false;
  const std::string own = classes_in(input);
  if (own.empty()) return false;
  monitor.note(fmt::format("took '{}' for {}", own, usual));
  const bool is_list = !settings.values().at(option).is<std::string>();
  settings.replace(option, is_list ? Value(std::vector{own}) : Value(own));
  return true;
}

void require_columns(const Settings& settings, const std::string& option, const Frame& input,
                     std::string_view advice) {
  for (const std::string& name : columns_named(settings, option)) {
    if (input.find(name) != nullptr) continue;
    const std::string remedy = advice.empty() ? fmt::format("{0} (name it with `{1}`, or --{1})",
                                                            suggest(name, input.names()), option)
                                              : std::string(advice);
    throw DataError({input.metadata().path},
                    fmt::format("there is no column '{}'; {}", name, remedy));
  }
}

}  // namespace cloudcut
