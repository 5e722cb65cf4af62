#include <cloudcut/core/labels.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut {

bool is_minus_one_a_class(std::span<const std::string> present,
                          std::span<const std::string> named) {
  bool has_minus_one = false;
  bool has_one = false;
  for (const std::string& label : present) {
    if (means_unknown(label, true, named)) continue;
    if (label != "-1" && label != "1") return false;
    (label == "1" ? has_one : has_minus_one) = true;
  }
  return has_minus_one && has_one;
}

bool is_minus_one_a_class(const Column& labels, std::span<const std::string> named) {
  const bool is_text = labels.type() == Type::text;
  // Beside the named ones, there may be "-1", "1", "?" and "".
  const std::size_t most = named.size() + 4;
  std::vector<double> seen;
  labels.visit([&](auto values) {
    for (std::size_t i = 0; i < values.size() && seen.size() <= most; ++i) {
      const auto value = static_cast<double>(values[i]);
      const bool is_label = value >= 0 || (value == -1 && !is_text);
      if (is_label && std::find(seen.begin(), seen.end(), value) == seen.end()) {
        seen.push_back(value);
      }
    }
  });
  std::vector<std::string> present;
  present.reserve(seen.size());
  for (const double value : seen) {
    present.push_back(is_text ? labels.dictionary()[static_cast<std::size_t>(value)]
                              : fmt::format("{}", value));
  }
  return is_minus_one_a_class(present, named);
}

bool means_unknown(std::string_view label, bool minus_one_is_class,
                   std::span<const std::string> named) {
  return label.empty() || label == "?" || (label == "-1" && !minus_one_is_class) ||
         std::find(named.begin(), named.end(), label) != named.end();
}

}  // namespace cloudcut
