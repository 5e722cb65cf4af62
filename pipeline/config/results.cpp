#include <cloudcut/core/roles.hpp>
#include <cloudcut/pipeline/config/results.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

namespace cloudcut {
namespace {

void warn_of_replacing(const Stage& stage, const Settings& settings, const Frame& input,
                       const Monitor& monitor) {
  std::vector<const Column*> sources;
  for (const char* option : {"column", "labels"}) {
    for (const std::string& name : columns_named(settings, option)) {
      sources.push_back(input.find(name));
    }
  }
  for (const std::string& name : columns_named(settings, "output")) {
    if (!has_name(input, name) || std::ranges::count(sources, input.find(name)) > 0) continue;
    if (stage.yields == Yield::labels && names_classes(name)) continue;
    if (settings.is_given("output") && is_blank(input.at(name))) continue;
    monitor.warn(fmt::format(
        "the input has a column '{}' already, and the result takes its place; `output` (--output) "
        "names another",
        name));
  }
}

}  // namespace

std::vector<std::string> columns_named(const Settings& settings, std::string_view option) {
  const Value* value = settings.values().find(option);
  if (value != nullptr && value->is<std::string>()) return {value->as<std::string>()};
  if (value == nullptr || !value->is<std::vector<std::string>>()) return {};
  return value->as<std::vector<std::string>>();
}

std::vector<std::string> result_columns(const Settings& settings) {
  for (const char* option : {"output", "column", "labels"}) {
    std::vector<std::string> names = columns_named(settings, option);
    if (!names.empty()) return names;
  }
  return {"classification"};
}

bool is_blank(const Column& column) {
  const std::span bytes = column.bytes();
  return bytes.empty() || (column.type() != Type::text && bytes[0] == std::byte{0} &&
                           std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0);
}

Settings settled(const Stage& stage, Settings settings, const Frame& input,
                 const Monitor& monitor) {
  if (stage.settle != nullptr) stage.settle(settings, input, monitor);
  if (stage.yields != Yield::nothing) warn_of_replacing(stage, settings, input, monitor);
  return settings;
}

}  // namespace cloudcut
