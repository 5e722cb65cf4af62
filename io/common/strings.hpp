// The words in files and messages. Every name and text in a frame is valid UTF-8.

#pragma once

#include <cloudcut/core/names.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <span>
#include <string>
#include <string_view>
#include <utility>

namespace cloudcut {

/// 0 beyond the end.
inline unsigned byte_at(std::string_view text, std::size_t i) {
  return i < text.size() ? static_cast<unsigned char>(text[i]) : 0;
}

/// The length of the well-formed UTF-8 sequence at text[i] (RFC 3629, section 4), or 0.
inline std::size_t sequence_length(std::string_view text, std::size_t i) {
  const unsigned lead = byte_at(text, i);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const unsigned second = byte_at(text, i + 1);
  if (second < (lead == 0xe0 ? 0xa0U : lead == 0xf0 ? 0x90U : 0x80U)) return 0;
  if (second > (lead == 0xed ? 0x9fU : lead == 0xf4 ? 0x8fU : 0xbfU)) return 0;
  const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (std::size_t k = 2; k < length; ++k) {
    if ((byte_at(text, i + k) & 0xc0) != 0x80) return 0;
  }
  return length;
}

/// A number that is no character becomes U+FFFD.
void append_utf8(std::string& text, char32_t code);

/// The characters of `text`. A byte that is no part of one is read as Latin-1.
std::u32string decode_utf8(std::string_view text);

/// For bytes of unknown encoding, read as decode_utf8 does.
std::string to_valid_utf8(std::string_view text);

inline std::string_view as_text(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// As std::from_chars, but a word with anything after the number is an invalid argument.
template <class T>
std::errc parse_all(std::string_view word, T& value) {
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return end == word.data() + word.size() ? error : std::errc::invalid_argument;
}

/// In any case.
template <class Names = std::initializer_list<std::string_view>>
bool is_among(std::string_view name, const Names& names) {
  return std::any_of(std::begin(names), std::end(names),
                     [&](std::string_view other) { return equal_ignoring_case(name, other); });
}

/// As fmt::join, which compiles all of fmt's formatting into each unit that uses it.
template <class Items>
std::string listed(const Items& items, std::string_view separator = ", ") {
  std::string text;
  std::string_view before;
  for (const auto& item : items)
    text += fmt::format("{}{}", std::exchange(before, separator), item);
  return text;
}

}  // namespace cloudcut
