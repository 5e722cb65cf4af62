#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/lines.hpp>
#include <cloudcut/io/cloud/remarks.hpp>
#include <cloudcut/io/common/strings.hpp>

#include <fmt/format.h>

#include <charconv>
#include <cmath>

namespace cloudcut::cloud {
namespace {

/// Some readers have a fixed buffer for a line, and some take only ASCII.
constexpr std::size_t kPieceBytes = 72;

std::string escaped(std::string_view text) {
  std::string result;
  for (const unsigned char c : text) {
    result += c < ' ' || c > '~' || c == '%' ? fmt::format("%{:02X}", c) : std::string(1, c);
  }
  return result;
}

std::string unescaped(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '%' && i + 2 < text.size()) {
      std::from_chars(&text[i + 1], &text[i + 1] + 2, byte, 16);
      i += 2;
    }
    result += static_cast<char>(byte);
  }
  return result;
}

}  // namespace

bool Remarks::read(std::string_view comment, const Location& location) {
  if (take_word(comment) != "cloudcut" || take_word(comment) != "1") return false;
  const std::string_view key = take_word(comment);
  if (key == "crs") {
    const std::size_t first = comment.find('"') + 1;
    crs += unescaped(comment.substr(first, comment.rfind('"') - first));
  } else if (key == "shift") {
    shift.assign(3, NAN);
    for (double& value : shift) {
      const std::string_view word = take_word(comment);
      const char* end = std::from_chars(word.data(), word.data() + word.size(), value).ptr;
      if (!std::isfinite(value) || end != word.data() + word.size()) {
        throw DataError(location, "the shift is not three numbers");
      }
    }
  }
  return key == "crs" || key == "shift";
}

std::string Remarks::lines(std::string_view marker) const {
  std::string text;
  if (!shift.empty()) text = fmt::format("{} cloudcut 1 shift {}\n", marker, fmt::join(shift, " "));
  for (std::size_t at = 0; at < crs.size(); at += kPieceBytes) {
    text += fmt::format("{} cloudcut 1 crs \"{}\"\n", marker, escaped(crs.substr(at, kPieceBytes)));
  }
  return text;
}

void Remarks::apply(Frame& frame) const {
  frame.metadata().crs = to_valid_utf8(crs);
  undo_shift(frame, shift);
}

}  // namespace cloudcut::cloud
