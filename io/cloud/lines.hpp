// Lines of words, which headers and text bodies are made of.

#pragma once

#include <cloudcut/core/error.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::cloud {

/// A cursor over the lines of a file's text, which it does not own.
class Lines {
 public:
  /// `text` starts where the file does, and its first line shows how lines end.
  explicit Lines(std::string_view text);

  /// The next line that is not blank, without its end.
  std::optional<std::string_view> next();
  /// Goes on from the same place in a longer piece of the same file.
  void extend(std::string_view text) { text_ = text; }

  /// Of the first byte after the last line given.
  std::size_t offset() const { return offset_; }
  /// Whether the last line given had a line end.
  bool ended() const { return text_[offset_ - 1] == line_end_; }
  /// Of the last line given.
  Location location() const { return {"", "line " + std::to_string(number_)}; }

 private:
  std::string_view text_;
  char line_end_ = '\n';
  std::size_t offset_ = 0;
  std::size_t number_ = 0;
};

/// Takes the first word off `line`. Empty if there is none.
inline std::string_view take_word(std::string_view& line) {
  const auto is_space = [](char c) { return c == ' ' || c == '\t' || c == '\r'; };
  std::size_t begin = 0;
  while (begin < line.size() && is_space(line[begin])) ++begin;
  std::size_t end = begin;
  while (end < line.size() && !is_space(line[end])) ++end;
  const std::string_view word = line.substr(begin, end - begin);
  line.remove_prefix(end);
  return word;
}

std::vector<std::string_view> words_of(std::string_view line);

/// The start of a word from a file, in quotes and fit for a message.
std::string quoted(std::string_view word);

/// `what` names the things counted, for the error of a word that is no count or is past `limit`.
std::size_t parse_count(std::string_view word, std::size_t limit, std::string_view what,
                        const Location& location);

/// As much of the file as a header may fill.
Buffer<std::byte> read_head(const InputFile& file);
/// The error for a header that lacks its `last` line.
[[noreturn]] void reject_endless_header(const Lines& lines, std::string_view last);

inline std::string_view as_text(const Buffer<std::byte>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace cloudcut::cloud
