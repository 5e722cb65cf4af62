#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/text/encoding.hpp>

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::text {

/// A whole text file, unpacked and in UTF-8, and the way to report on a place in it. It always ends
/// with LF and then kPadding NULs, so a scan that stops at a line end needs no other bound, and may
/// load whole words.
class Source {
 public:
  static constexpr std::size_t kPadding = 32;

  /// `encoding` is as for decode().
  Source(std::string path, const Monitor& monitor, const std::optional<std::string>& encoding = {});

  const char* begin() const { return bytes_.data(); }
  const char* end() const { return bytes_.data() + bytes_.size() - kPadding; }
  const Monitor& monitor() const { return monitor_; }
  /// For a source that outlives the run which read it.
  void forget_monitor() { monitor_ = {}; }

  /// What it takes to write the same bytes again.
  const Encoding& encoding() const { return encoding_; }
  std::span<const Irregular> irregulars() const { return irregulars_; }
  /// Whether the file ends with Ctrl-Z, as in DOS.
  bool has_end_mark() const { return has_end_mark_; }
  /// The line end that starts at `p`, as the file has it. The last line may have none.
  std::string_view line_end_at(const char* p) const;

  /// The text from `from` on, in blocks of whole lines for threads to share.
  std::vector<std::string_view> blocks(const char* from) const;

  /// The file and the line that holds `at`, or the file alone if that is null.
  Location locate(const char* at) const;
  [[noreturn]] void fail(const char* at, const std::string& cause) const;
  /// Not for several threads at once. After a screenful, these two fall silent.
  void warn(const char* at, const std::string& message) const;
  void note(const char* at, const std::string& message) const;

 private:
  std::string path_;
  Monitor monitor_;
  Buffer<char> bytes_;
  Encoding encoding_;
  std::vector<Irregular> irregulars_;
  bool has_end_mark_ = false;
  bool lacks_last_feed_ = false;
  mutable int warnings_ = 0;
  mutable int notes_ = 0;
};

inline bool is_line_end(char c) { return c == '\n' || c == '\r'; }
inline bool is_blank(char c) { return c == ' ' || c == '\t'; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The first CR or LF from `p` on.
const char* line_end(const char* p);
/// The start of the line after the one that holds `p`.
inline const char* next_line(const char* p) {
  if (!is_line_end(*p)) p = line_end(p);
  return p + (p[0] == '\r' && p[1] == '\n' ? 2 : 1);
}

/// A piece of the file as a message may show it: in quotes, short, and with no control codes.
std::string shown(std::string_view text);

}  // namespace cloudcut::text
