#include <cloudcut/io/common/strings.hpp>

#include <bit>

namespace cloudcut {
namespace {

bool is_character(char32_t code) { return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff); }

int encoded_size(char32_t code) { return 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000); }

}  // namespace

void append_utf8(std::string& text, char32_t code) {
  if (!is_character(code)) code = 0xfffd;
  const int size = encoded_size(code);
  text += static_cast<char>(size == 1 ? code : 0xff00 >> size | code >> 6 * (size - 1));
  for (int i = size - 2; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

std::u32string decode_utf8(std::string_view text) {
  std::u32string codes;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const int size = std::countl_one(lead);
    bool valid = size >= 2 && size <= 4 && static_cast<std::size_t>(size) <= text.size();
    char32_t code = lead & 0x7f >> size;
    for (int i = 1; valid && i < size; ++i) {
      valid = (text[i] & 0xc0) == 0x80;
      code = code << 6 | (text[i] & 0x3f);
    }
    valid = valid && is_character(code) && encoded_size(code) == size;
    codes += valid ? code : lead;
    text.remove_prefix(valid ? size : 1);
  }
  return codes;
}

std::string to_valid_utf8(std::string_view text) {
  std::string valid;
  for (const char32_t code : decode_utf8(text)) append_utf8(valid, code);
  return valid;
}

}  // namespace cloudcut
