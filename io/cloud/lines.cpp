#include <cloudcut/io/cloud/lines.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace cloudcut::cloud {

Lines::Lines(std::string_view text) : text_(text) {
  if (text.starts_with("\xef\xbb\xbf")) offset_ = 3;
  const std::size_t first = text.find_first_of("\r\n");
  const std::size_t after = text.find_first_not_of('\r', first);
  if (after != std::string_view::npos && text[after] != '\n') line_end_ = '\r';
}

std::optional<std::string_view> Lines::next() {
  while (offset_ < text_.size()) {
    const std::size_t end = std::min(text_.find(line_end_, offset_), text_.size());
    const std::string_view line = text_.substr(offset_, end - offset_);
    offset_ = std::min(end + 1, text_.size());
    ++number_;
    if (std::string_view rest = line; !take_word(rest).empty()) return line;
  }
  return std::nullopt;
}

std::vector<std::string_view> words_of(std::string_view line) {
  std::vector<std::string_view> words;
  for (auto word = take_word(line); !word.empty(); word = take_word(line)) words.push_back(word);
  return words;
}

std::string quoted(std::string_view word) {
  constexpr std::size_t kShown = 40;
  std::string shown(word.substr(0, kShown));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return fmt::format("'{}{}'", to_valid_utf8(shown), word.size() > kShown ? "..." : "");
}

std::size_t parse_count(std::string_view word, std::size_t limit, std::string_view what,
                        const Location& location) {
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), count);
  if (error != std::errc{} || end != word.data() + word.size()) {
    throw DataError(location, fmt::format("{} is no count of {}", quoted(word), what));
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

}  // namespace cloudcut::cloud
