// Between the bytes of text files and the UTF-8 of frames.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/monitor.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

inline constexpr const char* kUtf8 = "UTF-8";
inline constexpr const char* kUtf16Little = "UTF-16LE";
inline constexpr const char* kUtf16Big = "UTF-16BE";
inline constexpr const char* kWindows1252 = "Windows-1252";
/// U+FEFF in UTF-8.
inline constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";

struct Encoding {
  /// One of the four above, or a name for iconv.
  std::string name = kUtf8;
  bool has_mark = false;
};

/// From a name as iconv or Python spells it. One that cannot serve is a ConfigError.
Encoding encoding_named(std::string_view name);

/// Appends UTF-8 `text` in that encoding, with no mark, up to the first character that it lacks.
/// Returns how many bytes of `text` that was.
std::size_t encode(std::string_view text, const Encoding& encoding, std::string& out);

/// A character whose bytes in the file are not those that encode() gives: a stray byte in UTF-8, or
/// one that a code page has twice.
struct Irregular {
  /// In the decoded text.
  std::size_t offset = 0;
  std::size_t size = 0;
  std::string bytes;
};

struct Decoded {
  /// UTF-8 with no byte-order mark. Line ends stay as they are.
  Buffer<char> text;
  Encoding encoding{};
  /// In order.
  std::vector<Irregular> irregulars{};
};

/// A mark tells the encoding, and else the user's option `encoding`, where the caller has one. If
/// that is empty, the bytes may be UTF-8, UTF-16 or Windows-1252. The last is a guess, and so comes
/// with a warning that starts with `path`. Broken text is a DataError that names `path`.
Decoded decode(Buffer<char> bytes, const std::string& path, const Monitor& monitor,
               const std::optional<std::string>& encoding = {});
std::string to_utf8(std::string_view bytes, const std::string& path, const Monitor& monitor = {});

/// The line, from 1, that holds text[offset]. Lines end with LF, CRLF or CR.
std::size_t line_number(std::string_view text, std::size_t offset);

}  // namespace cloudcut
