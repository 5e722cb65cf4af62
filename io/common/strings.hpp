// Every name and text in a frame is valid UTF-8.

#pragma once

#include <string>
#include <string_view>

namespace cloudcut {

/// A number that is no character becomes U+FFFD.
void append_utf8(std::string& text, char32_t code);

/// The characters of `text`. A byte that is no part of one is read as Latin-1.
std::u32string decode_utf8(std::string_view text);

/// For bytes of unknown encoding, read as decode_utf8 does.
std::string to_valid_utf8(std::string_view text);

}  // namespace cloudcut
