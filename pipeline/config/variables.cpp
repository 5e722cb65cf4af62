#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/variables.hpp>
#include <cloudcut/pipeline/config/yaml.hpp>

#include <fmt/core.h>

namespace cloudcut {
namespace {

constexpr std::size_t kNotFound = std::string_view::npos;

bool is_one_reference(std::string_view text) {
  return text.starts_with("${") && text.find('}') == text.size() - 1;
}

}  // namespace

void Variables::define(const Argument& variable) {
  variables_.try_emplace(variable.name, variable);
}

Argument Variables::expand(const Argument& argument) {
  Argument result{argument.name, {}, argument.is_list, argument.location};
  for (const std::string_view text : argument.items) {
    if (is_one_reference(text)) {
      const Argument& variable = look_up(text.substr(2, text.size() - 3), argument.location);
      result.items.insert(result.items.end(), variable.items.begin(), variable.items.end());
      result.is_list = result.is_list || variable.is_list;
    } else {
      result.items.push_back(expand_text(text, argument.location));
    }
  }
  return result;
}

const Argument& Variables::look_up(std::string_view name, const Location& location) {
  const auto found = variables_.find(name);
  if (found == variables_.end()) {
    std::vector<std::string> names;
    names.reserve(variables_.size());
    for (const auto& entry : variables_) names.push_back(entry.first);
    const std::string nearest = suggest(name, names);
    throw ConfigError(
        location,
        fmt::format("the var '{}' is not defined; {}", name,
                    nearest.ends_with('?')
                        ? nearest
                        : "define it under `vars` before its use, or give it with --set"));
  }
  used_.insert(found->first);
  values_ += found->second.items.size();
  for (const std::string& item : found->second.items) bytes_ += item.size();
  if (values_ > kMaxYamlValues || bytes_ > kMaxExpandedBytes) {
    throw ConfigError(location, fmt::format("the vars expand past the limit of {} values or {} MiB",
                                            kMaxYamlValues, kMaxExpandedBytes >> 20));
  }
  return found->second;
}

std::string Variables::expand_text(std::string_view text, const Location& location) {
  std::string result;
  for (std::size_t start = text.find("${"); start != kNotFound; start = text.find("${")) {
    result += text.substr(0, start);
    if (start > 0 && text[start - 1] == '$') {
      result += '{';
      text.remove_prefix(start + 2);
      continue;
    }
    const std::size_t end = text.find('}', start);
    if (end == kNotFound) throw ConfigError(location, "a ${ is never closed; write $${ to keep it");
    const Argument& variable = look_up(text.substr(start + 2, end - start - 2), location);
    if (variable.is_list) {
      throw ConfigError(
          location, fmt::format("the var '{}' is a list, so it must stand alone", variable.name));
    }
    // An empty folder name in "${folder}/scan.laz" would quietly mean the root.
    if (variable.items.empty()) {
      throw ConfigError(
          location, fmt::format("the var '{}' has no value; give it with --set", variable.name));
    }
    result += variable.items[0];
    text.remove_prefix(end + 1);
  }
  return result.append(text);
}

std::string escape_variables(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.substr(i).starts_with("${")) result += '$';
    result += text[i];
  }
  return result;
}

}  // namespace cloudcut
