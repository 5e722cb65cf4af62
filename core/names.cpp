#include <cloudcut/core/names.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace cloudcut {
namespace {

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

/// Insertions, deletions, substitutions and swaps of neighbours each count one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1), previous(b.size() + 1), current(b.size() + 1);
  std::iota(previous.begin(), previous.end(), std::size_t{0});
  for (std::size_t i = 1; i <= a.size(); ++i) {
    current[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t substitute = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      current[j] = std::min({substitute, previous[j] + 1, current[j - 1] + 1});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        current[j] = std::min(current[j], older[j - 2] + 1);
      }
    }
    older.swap(previous);
    previous.swap(current);
  }
  return previous.back();
}

}  // namespace

std::string lowercase(std::string_view text) {
  std::string folded(text);
  std::ranges::transform(folded, folded.begin(), lower);
  return folded;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::string suggest(std::string_view unknown, std::span<const std::string> candidates) {
  if (candidates.empty()) return "there are none to choose from";

  constexpr std::size_t kCompared = 100;  // keeps the quadratic distance cheap on any input
  const std::string typed = lowercase(unknown.substr(0, kCompared));
  const std::string* nearest = nullptr;
  std::size_t bound = typed.size() / 3 + 2;
  for (const std::string& candidate : candidates) {
    const std::size_t distance = edit_distance(typed, lowercase(candidate.substr(0, kCompared)));
    // Two names with no letter in common are not near, however short they are.
    if (distance < bound && distance < std::max(typed.size(), candidate.size())) {
      bound = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean '{}'?", *nearest);

  const std::size_t listed = std::min<std::size_t>(candidates.size(), 30);
  std::string choices = "choose from " + candidates[0];
  for (const std::string& candidate : candidates.subspan(1, listed - 1))
    choices.append(", ").append(candidate);
  return listed < candidates.size() ? choices + ", ..." : choices;
}

}  // namespace cloudcut
