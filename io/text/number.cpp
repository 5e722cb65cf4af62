#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fast_float/fast_float.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

namespace cloudcut::text {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

constexpr std::string_view kMissingWords[] = {"na", "n/a", "#n/a", "<na>", "null",    "none",
                                              "?",  "-",   "--",   ".",    "-1.#ind", "1.#qnan"};
constexpr std::string_view kFailedWords[] = {"#div/0!", "#value!", "#ref!",
                                             "#num!",   "#name?",  "#null!"};

bool consume(std::string_view& text, std::string_view start) {
  if (!text.starts_with(start)) return false;
  text.remove_prefix(start.size());
  return true;
}

std::size_t move_digits(std::string_view& from, std::string& to) {
  const auto count =
      static_cast<std::size_t>(std::ranges::find_if_not(from, is_digit) - from.begin());
  to += from.substr(0, count);
  from.remove_prefix(count);
  return count;
}

/// Reads the typographic minus, Fortran's exponent D, and marks between groups of three digits.
Number parse_respelled(std::string_view cell, char decimal) {
  const Number word{kNaN, 0, kWord};
  std::string plain = consume(cell, "\u2212") || consume(cell, "-") ? "-" : "";
  const bool may_group = !cell.starts_with('0');
  const std::size_t leading = move_digits(cell, plain);
  if (leading == 0) return word;

  // Plain spaces also part the digits of phone numbers and codes, which have no decimals.
  const bool has_decimals = cell.find(decimal) != std::string_view::npos;
  bool grouped = false;
  for (const char* mark : {decimal == '.' ? "," : ".", "\u00a0", "\u202f", "'", "\u2019", " "}) {
    if (grouped || !may_group || leading > 3 || (*mark == ' ' && !has_decimals)) break;
    while (consume(cell, mark)) {
      if (move_digits(cell, plain) != 3) return word;
      grouped = true;
    }
  }
  for (const char c : cell) plain += has_decimals && (c == 'D' || c == 'd') ? 'e' : c;

  Number number;
  const char* end = plain.data() + plain.size();
  if (scan_any_number(plain.data(), end, decimal, number) != end) return word;
  if (grouped) number.traits |= kGrouped;
  return number;
}

template <class T>
void append_real(std::string& out, T value) {
  std::array<char, 32> digits;
  // Below this, a whole number written without an exponent still reads back as the same double.
  const bool fixed = value == 0 || (std::abs(value) >= T(1e-4) && std::abs(value) < T(1e15));
  const auto format = fixed ? std::chars_format::fixed : std::chars_format::scientific;
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value, format).ptr);
}

template <class T>
void append_integer(std::string& out, T value) {
  std::array<char, 24> digits;
  out.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
}

}  // namespace

double detail::divide_exactly(std::uint64_t digits, std::size_t decimals) {
  // The second half of from_chars, which would otherwise scan the digits again.
  const fast_float::adjusted_mantissa binary =
      fast_float::compute_float<fast_float::binary_format<double>>(
          -static_cast<std::int64_t>(decimals), digits);
  double value = kNaN;
  if (binary.power2 >= 0) fast_float::to_float(false, binary, value);
  return value;
}

const char* scan_any_number(const char* p, const char* end, char decimal, Number& number) {
  if (p == end) return p;
  const char* const first = p + (*p == '-' || *p == '+' ? 1 : 0);
  if (first >= end || *first == '-') return p;
  const fast_float::parse_options options(fast_float::chars_format::general, decimal);
  // It seeks the bracket that closes "nan(", so it must not see the rest of the file.
  const bool nan = (*first == 'n' || *first == 'N') && end - first > 3;
  const auto [stop, error] =
      fast_float::from_chars_advanced(first, nan ? first + 3 : end, number.value, options);
  if (error != std::errc()) return p;
  if (std::isinf(number.value) && *first != 'i' && *first != 'I') return p;  // an id such as 12e345
  if (std::isnan(number.value)) {
    number = {kNaN, 0, kMissing};
    return stop;
  }
  if (*p == '-') number.value = -number.value;
  if (!std::all_of(first, stop, is_digit)) {
    number.traits = kReal;
  } else if (std::from_chars(first, stop, number.magnitude).ec != std::errc()) {
    number.traits = kHuge;
  } else {
    number.traits = (number.magnitude > kLargestExact ? kLarge : 0) |
                    (*first == '0' && stop - first > 1 ? kPadded : 0);
  }
  return stop;
}

Number parse_number(std::string_view cell, char decimal) {
  for (const std::string_view space : {" ", "\u00a0"}) {
    while (consume(cell, space)) {
    }
    while (cell.ends_with(space)) cell.remove_suffix(space.size());
  }
  if (cell.empty()) return {kNaN, 0, kMissing};
  Number number;
  const char* end = cell.data() + cell.size();
  if (scan_any_number(cell.data(), end, decimal, number) == end) return number;
  if (is_among(cell, kMissingWords)) return {kNaN, 0, kMissing};
  if (is_among(cell, kFailedWords)) return {kNaN, 0, kMissing | kFailed};
  return parse_respelled(cell, decimal);
}

void append_number(std::string& out, double value) { append_real(out, value); }
void append_number(std::string& out, float value) { append_real(out, value); }
void append_number(std::string& out, std::int64_t value) { append_integer(out, value); }
void append_number(std::string& out, std::uint64_t value) { append_integer(out, value); }

void append_number(std::string& out, const Column& column, std::size_t i) {
  visit_type(column.type(), [&]<class T>(T value) {
    std::memcpy(&value, column.bytes().data() + i * sizeof(T), sizeof(T));
    if constexpr (std::is_integral_v<T> && sizeof(T) < 8) {
      append_number(out, std::int64_t{value});
    } else {
      append_number(out, value);
    }
  });
}

}  // namespace cloudcut::text
