#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/stages/cluster/methods.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

namespace cloudcut::cluster_stage {
namespace {

constexpr char32_t kAnyAccented = U'\uFFFD';

/// A letter with a combining accent, as macOS writes it, becomes kAnyAccented.
std::u32string skeleton_of(std::string_view label) {
  std::u32string skeleton;
  for (char32_t c : decode_utf8(label)) {
    if (c >= U'\uFF01' && c <= U'\uFF5E') c -= U'\uFF01' - U'!';
    if (c >= U'A' && c <= U'Z') c += U'a' - U'A';
    if (c >= U'\u0300' && c <= U'\u036F' && !skeleton.empty()) {
      skeleton.back() = kAnyAccented;
    } else {
      skeleton += c;
    }
  }
  skeleton.erase(skeleton.find_last_not_of(U". ") + 1);
  return skeleton;
}

bool look_alike(char32_t a, char32_t b) {
  return a == b || (std::max(a, b) == kAnyAccented && std::min(a, b) > 127);
}

}  // namespace

void warn_of_lookalikes(const PartialLabels& labels, const Monitor& monitor) {
  Buffer<std::int32_t> classes(labels.class_count());
  std::iota(classes.begin(), classes.end(), 0);
  const Column spelled = labels.to_column(std::move(classes));
  if (spelled.type() != Type::text) return;
  std::vector<std::pair<std::string_view, std::u32string>> seen;
  for (const std::int32_t code : spelled.values<std::int32_t>()) {
    const std::string_view label = spelled.dictionary()[code];
    std::u32string skeleton = skeleton_of(label);
    for (const auto& [other, its_skeleton] : seen) {
      if (!std::ranges::equal(skeleton, its_skeleton, look_alike)) continue;
      return monitor.warn(fmt::format(
          "the labels '{}' and '{}' look alike, but are spelled differently and so are two classes",
          other, label));
    }
    seen.emplace_back(label, std::move(skeleton));
  }
}

}  // namespace cloudcut::cluster_stage
