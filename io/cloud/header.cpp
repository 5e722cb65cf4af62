#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/header.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace cloudcut::cloud {
namespace {

/// Some readers have a fixed buffer for a line, and some take only ASCII.
constexpr std::size_t kCrsBytesPerLine = 72;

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

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (auto word = take_word(line); !word.empty(); word = take_word(line)) words.push_back(word);
  return words;
}

std::string shown_word(std::string_view word) {
  constexpr std::size_t kShown = 40;
  std::string shown(word.substr(0, kShown));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return fmt::format("'{}{}'", to_valid_utf8(shown), word.size() > kShown ? "..." : "");
}

std::size_t parse_count(std::string_view word, std::size_t limit, std::string_view what,
                        const Location& location) {
  std::size_t count = 0;
  if (parse_all(word, count) != std::errc()) {
    throw DataError(location, fmt::format("{} is no count of {}", shown_word(word), what));
  }
  require_within(count, limit, what, location);
  return count;
}

Buffer<std::byte> read_head(const InputFile& file) {
  return file.read(0, std::clamp<std::uint64_t>(file.size(), 1, kMaxCloudHeaderBytes),
                   "the header");
}

void reject_endless_header(const Lines& lines, std::string_view last) {
  throw DataError(
      lines.location(),
      lines.offset() < kMaxCloudHeaderBytes
          ? fmt::format("the file ends before the header's {} line; it is cut off", last)
          : fmt::format("the header is past the limit of {} bytes", lines.offset()));
}

bool Remarks::read(std::string_view comment, const Location& location) {
  if (take_word(comment) != "cloudcut" || take_word(comment) != "1") return false;
  const std::string_view key = take_word(comment);
  if (key == "crs") {
    const std::size_t first = comment.find('"') + 1;
    crs += unescaped(comment.substr(first, comment.rfind('"') - first));
  } else if (key == "shift") {
    shift.resize(3);
    for (double& value : shift) {
      if (parse_all(take_word(comment), value) != std::errc() || !std::isfinite(value)) {
        throw DataError(location, "the shift is not three numbers");
      }
    }
  }
  return key == "crs" || key == "shift";
}

std::string Remarks::lines(std::string_view marker) const {
  std::string text;
  if (!shift.empty()) text = fmt::format("{} cloudcut 1 shift {}\n", marker, listed(shift, " "));
  for (std::size_t at = 0; at < crs.size(); at += kCrsBytesPerLine) {
    text += fmt::format("{} cloudcut 1 crs \"{}\"\n", marker,
                        escaped(crs.substr(at, kCrsBytesPerLine)));
  }
  return text;
}

void Remarks::apply(Frame& frame) const {
  frame.metadata().crs = to_valid_utf8(crs);
  undo_shift(frame, shift);
}

}  // namespace cloudcut::cloud
