#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/sparse/words.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::text {

double Words::weight(std::string_view what) {
  const std::string_view text = word();
  const double value = to_number(text, what);
  if (!(value >= 0 && std::isfinite(value))) reject(text, what, "finite and not negative");
  return value;
}

void Words::require_end() const {
  if (!rest_.empty()) fail(fmt::format("the line should end before {}", shown(rest_)));
}

std::uint64_t Words::to_integer(std::string_view text, std::string_view what, std::uint64_t low,
                                std::uint64_t high) const {
  std::uint64_t value = 0;
  const bool is_short = !text.empty() && detail::scan_word(text.data(), value) == text.size();
  if ((!is_short && parse_all(text, value) != std::errc()) || value < low || value > high) {
    reject(text, what, fmt::format("an integer from {} to the limit of {}", low, high));
  }
  return value;
}

double Words::to_number(std::string_view text, std::string_view what) const {
  Number number;
  const char* end = text.data() + text.size();
  if (text.empty() || scan_number(text.data(), source_.end(), '.', number) != end) {
    reject(text, what, "a number");
  }
  return number.value;
}

void Words::reject(std::string_view text, std::string_view what, std::string_view rule) const {
  if (text.empty()) fail(fmt::format("{} is missing; the file is cut off or damaged", what));
  fail(fmt::format("{} is {}, and must be {}", what, shown(text), rule));
}

const char* next_statement(const Source& source, const char* p, char comment) {
  while (p < source.end() && Words(source, p).ends(comment)) p = next_line(p);
  return p;
}

}  // namespace cloudcut::text
