#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/text/encoding.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>

namespace cloudcut {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlock = std::size_t{1} << 20;

/// Bytes 0x80 to 0x9f, the only ones where Windows-1252 departs from Unicode.
constexpr std::array<char16_t, 32> kWindows1252 = {
    0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
    0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};

void append_character(Buffer<char>& out, char32_t code) {
  if (code < 0x80) return out.push_back(static_cast<char>(code));
  std::string bytes;
  append_utf8(bytes, code);
  for (const char byte : bytes) out.push_back(byte);
}

struct Utf8Counts {
  std::size_t sequences = 0;  ///< of several bytes
  std::size_t strays = 0;     ///< bytes that are part of no sequence
  std::size_t first_stray = std::string_view::npos;
};

Utf8Counts count_utf8(std::string_view text, std::size_t begin, std::size_t end) {
  unsigned char high = 0;
  for (std::size_t i = begin; i < end; ++i) high |= static_cast<unsigned char>(text[i]);
  if (high < 0x80) return {};

  std::size_t i = begin;
  for (std::size_t back = 1; back <= std::min<std::size_t>(3, begin); ++back) {
    const std::size_t length = sequence_length(text, begin - back);
    if (length > back) i = begin - back + length;  // the block before this one counts it
  }
  Utf8Counts counts;
  while (i < end) {
    const std::size_t length = sequence_length(text, i);
    if (length > 1) ++counts.sequences;
    if (length == 0 && counts.strays++ == 0) counts.first_stray = i;
    i += std::max<std::size_t>(length, 1);
  }
  return counts;
}

Buffer<char> from_windows_1252(std::string_view text, bool keep_sequences, const Monitor& monitor) {
  Buffer<char> out;
  out.reserve(text.size() + text.size() / 8);
  for (std::size_t i = 0; i < text.size();) {
    if (i % kBlock == 0) monitor.check();
    const unsigned byte = byte_at(text, i);
    if (const std::size_t length = keep_sequences ? sequence_length(text, i) : 0) {
      for (const char part : text.substr(i, length)) out.push_back(part);
      i += length;
    } else {
      append_character(out, byte >= 0x80 && byte < 0xa0 ? kWindows1252[byte - 0x80] : byte);
      ++i;
    }
  }
  return out;
}

/// Which byte of each UTF-16 unit is the high one. With no mark, it is zero in the first
/// unit and in most others.
std::optional<std::size_t> utf16_high_byte(std::string_view text) {
  if (text.starts_with("\xff\xfe")) return 1;
  if (text.starts_with("\xfe\xff")) return 0;
  const std::size_t units = std::min<std::size_t>(text.size() / 2, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * units; ++i) zeros[i % 2] += text[i] == 0 ? 1 : 0;
  for (const std::size_t high : {0, 1}) {
    if (2 * zeros[high] > units && zeros[1 - high] == 0 && text[high] == 0) return high;
  }
  return std::nullopt;
}

Buffer<char> from_utf16(std::string_view text, std::size_t high, const std::string& path,
                        const Monitor& monitor) {
  const auto unit = [&](std::size_t i) -> char32_t {
    return byte_at(text, i + high) << 8 | byte_at(text, i + 1 - high);
  };
  const auto broken = [&](std::size_t i) {
    return DataError(at_byte(i, path),
                     "half of a UTF-16 character is missing; the file is cut off or damaged");
  };
  if (text.size() % 2 != 0) throw broken(text.size() - 1);
  Buffer<char> out;
  out.reserve(text.size() / 2 + text.size() / 16);
  for (std::size_t i = unit(0) == 0xfeff ? 2 : 0; i < text.size(); i += 2) {
    if (i % kBlock == 0) monitor.check();
    char32_t code = unit(i);
    if (code >= 0xd800 && code < 0xe000) {
      const char32_t low = unit(i + 2);
      if (code >= 0xdc00 || low < 0xdc00 || low >= 0xe000) throw broken(i);
      code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
      i += 2;
    }
    append_character(out, code);
  }
  return out;
}

}  // namespace

Buffer<char> to_utf8(Buffer<char> bytes, const std::string& path, const Monitor& monitor) {
  std::string_view text(bytes.data(), bytes.size());
  if (text.starts_with("\xff\xfe\0\0"sv) || text.starts_with("\0\0\xfe\xff"sv)) {
    throw DataError({path}, "the file is in UTF-32; save it as UTF-8");
  }
  if (const auto high = utf16_high_byte(text)) return from_utf16(text, *high, path, monitor);

  const bool marked = text.starts_with("\xef\xbb\xbf");
  if (marked) {
    bytes.erase(bytes.begin(), bytes.begin() + 3);
    text = {bytes.data(), bytes.size()};
  }
  Utf8Counts total;
  const auto count = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    return count_utf8(text, begin, end);
  };
  for (const Utf8Counts& part : parallel_map_blocks(text.size(), count, kBlock)) {
    total.sequences += part.sequences;
    total.strays += part.strays;
    total.first_stray = std::min(total.first_stray, part.first_stray);
  }
  if (total.strays == 0) return bytes;

  monitor.warn(fmt::format(
      "{}, line {}: byte 0x{:02x} is not UTF-8, so such bytes are read as Windows-1252; if letters "
      "come out wrong, save the file as UTF-8",
      path, line_number(text, total.first_stray), byte_at(text, total.first_stray)));
  // A UTF-8 file may have had a few letters pasted in, and Windows-1252 forms a sequence by chance.
  return from_windows_1252(text, marked || total.sequences >= total.strays, monitor);
}

std::string to_utf8(std::string_view bytes, const std::string& path, const Monitor& monitor) {
  const Buffer<char> text = to_utf8(Buffer<char>(bytes.begin(), bytes.end()), path, monitor);
  return {text.begin(), text.end()};
}

std::size_t line_number(std::string_view text, std::size_t offset) {
  std::size_t line = 1;
  for (std::size_t i = 0; i < std::min(offset, text.size()); ++i) {
    if (text[i] == '\n' || (text[i] == '\r' && byte_at(text, i + 1) != '\n')) ++line;
  }
  return line;
}

}  // namespace cloudcut
