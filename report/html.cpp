#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/report/html.hpp>

#include <fmt/core.h>

#include <cmath>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostItems = 12;

struct Shown {
  std::string operator()(std::monostate /*null*/) const { return "none"; }
  std::string operator()(bool flag) const { return flag ? "yes" : "no"; }
  std::string operator()(std::int64_t n) const { return rounded(static_cast<double>(n), 4); }
  std::string operator()(double number) const { return rounded(number, 4); }
  std::string operator()(const std::string& text) const { return escaped(text, 80); }
  std::string operator()(const std::pair<std::string, double>& named) const {
    return escaped(named.first, 40) + ": " + rounded(named.second);
  }
  template <class T>
  std::string operator()(const std::vector<T>& items) const {
    std::string text;
    for (std::size_t i = 0; i < std::min(items.size(), kMostItems); ++i) {
      text += (i > 0 ? ", " : "") + (*this)(items[i]);
    }
    return items.size() > kMostItems ? text + ", …" : text;
  }
};

}  // namespace

std::string escaped(std::string_view text, std::size_t most) {
  std::string safe;
  for (const char32_t c : decode_utf8(text)) {
    if (safe.size() >= most) return safe + "…";
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      safe += fmt::format("&#{};", static_cast<int>(c));
    } else {
      append_utf8(safe, c < ' ' && c != '\n' && c != '\t' ? U'\uFFFD' : c);
    }
  }
  return safe;
}

std::string code(std::string_view name) { return "<code>" + escaped(name, 200) + "</code>"; }

std::string grouped(std::uint64_t count) {
  std::string digits = std::to_string(count);
  for (std::size_t at = digits.size(); at > 3;) digits.insert(at -= 3, ",");
  return digits;
}

std::string rounded(double number, int digits) {
  const double size = std::abs(number);
  if (size >= 999.5 && size < 1e12 && (digits <= 4 || size >= std::pow(10, digits - 1))) {
    return (number < 0 ? "-" : "") + grouped(std::llround(size));
  }
  return fmt::format("{:.{}g}", number + 0.0, digits);
}

std::string percent(double part, double whole) {
  const double share = whole > 0 ? 100 * part / whole : 0;
  if (share > 0 && share < 0.1) return "under 0.1%";
  return share > 99.9 && share < 100 ? "over 99.9%" : fmt::format("{:.1f}%", share);
}

std::string duration(double seconds) {
  if (seconds < 0.001) return "under 1 ms";
  if (seconds < 1) return fmt::format("{:.0f} ms", 1000 * seconds);
  if (seconds < 120) return fmt::format("{:.1f} s", seconds);
  if (seconds < 7200) return fmt::format("{:.1f} min", seconds / 60);
  return fmt::format("{:.1f} h", seconds / 3600);
}

std::string shown(const Value& value) { return std::visit(Shown(), value.variant()); }

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t i = 0; i < bytes.size(); i += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - i);
    std::uint32_t group = 0;
    for (std::size_t j = 0; j < count; ++j) {
      group |= std::uint32_t{static_cast<std::uint8_t>(bytes[i + j])} << (16 - 8 * j);
    }
    for (std::size_t j = 0; j < 4; ++j)
      text += j <= count ? kDigits[group >> (18 - 6 * j) & 63] : '=';
  }
  return text;
}

}  // namespace cloudcut::report
