// Lines of words, which headers, the text bodies of clouds and the sparse formats are made of.

#pragma once

#include <cloudcut/io/text/source.hpp>
#include <cloudcut/io/text/swar.hpp>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

namespace cloudcut::text {

/// A CR that does not end its line parts words as a blank does.
inline bool is_space(char c) { return c <= ' ' && (is_blank(c) || c == '\r'); }

inline std::string_view skip_spaces(std::string_view line) {
  while (!line.empty() && is_space(line.front())) line.remove_prefix(1);
  return line;
}

/// Takes the first word off `line`. Empty if there is none.
inline std::string_view take_word(std::string_view& line) {
  const std::string_view rest = skip_spaces(line);
  std::size_t size = 0;
  while (size < rest.size() && !is_space(rest[size])) ++size;
  line = {rest.data() + size, rest.size() - size};
  return {rest.data(), size};
}

/// A cursor over lines of text, which it does not own.
class Lines {
 public:
  /// Whole lines of a Source, which may each end in another way.
  Lines(const char* begin, const char* end) : text_(begin, end) {}

  /// `start` is where a file starts. Binary data may follow, so lines end only as the first does.
  explicit Lines(std::string_view start) : text_(start), line_end_('\n') {
    if (start.starts_with("\xef\xbb\xbf")) offset_ = 3;
    const std::size_t after = start.find_first_not_of('\r', start.find_first_of("\r\n"));
    if (after != std::string_view::npos && start[after] != '\n') line_end_ = '\r';
  }

  /// The next line that is not blank, without its end.
  [[gnu::always_inline]] std::optional<std::string_view> next() {
    while (offset_ < text_.size()) {
      const std::size_t end = find_end();
      const std::string_view line(text_.data() + offset_, end - offset_);
      offset_ = std::min(end + 1, text_.size());
      ++number_;
      if (!skip_spaces(line).empty()) return line;
    }
    return std::nullopt;
  }
  /// Goes on from the same place in a longer piece of the same file.
  void extend(std::string_view text) { text_ = text; }

  /// Of the first byte after the last line given.
  std::size_t offset() const { return offset_; }
  /// Whether the last line given had a line end. Not for a Source, where all have.
  bool ended() const { return text_[offset_ - 1] == line_end_; }
  /// Of the last line given. Not for a Source, which locates its own.
  Location location() const { return {"", "line " + std::to_string(number_)}; }

 private:
  std::size_t find_end() const {
    if (line_end_ != 0) return std::min(text_.find(line_end_, offset_), text_.size());
    for (std::size_t at = offset_;; at += 8) {
      const std::uint64_t word = load_word(text_.data() + at);
      const std::size_t size = first_marked(mark_equal(word, '\n') | mark_equal(word, '\r'));
      if (size < 8) return at + size;
    }
  }

  std::string_view text_;
  char line_end_ = 0;  ///< 0 for either CR or LF
  std::size_t offset_ = 0;
  std::size_t number_ = 0;
};

}  // namespace cloudcut::text
