#include <cloudcut/io/common/strings.hpp>

namespace cloudcut {

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) code = 0xfffd;
  const int size = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(size == 1 ? code : 0xff00 >> size | code >> 6 * (size - 1));
  for (int i = size - 2; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

std::u32string decode_utf8(std::string_view text) {
  std::u32string codes;
  while (!text.empty()) {
    const std::size_t size = std::max<std::size_t>(sequence_length(text, 0), 1);
    char32_t code = byte_at(text, 0) & (size == 1 ? 0xff : 0x7f >> size);
    for (std::size_t i = 1; i < size; ++i) code = code << 6 | (byte_at(text, i) & 0x3f);
    codes += code;
    text.remove_prefix(size);
  }
  return codes;
}

std::string to_valid_utf8(std::string_view text) {
  std::string valid;
  for (const char32_t code : decode_utf8(text)) append_utf8(valid, code);
  return valid;
}

}  // namespace cloudcut
