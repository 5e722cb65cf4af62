#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/text/code_page.hpp>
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
constexpr std::array<char16_t, 32> kWindowsLetters = {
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

Decoded from_windows_1252(std::string_view text, bool keep_sequences, const Monitor& monitor) {
  Decoded decoded{.text = {}, .encoding = {keep_sequences ? kUtf8 : kWindows1252}};
  Buffer<char>& out = decoded.text;
  out.reserve(text.size() + text.size() / 8);
  for (std::size_t i = 0; i < text.size();) {
    if (i % kBlock == 0) monitor.check();
    const unsigned byte = byte_at(text, i);
    if (const std::size_t length = keep_sequences ? sequence_length(text, i) : 0) {
      for (const char part : text.substr(i, length)) out.push_back(part);
      i += length;
    } else {
      const std::size_t offset = out.size();
      append_character(out, byte >= 0x80 && byte < 0xa0 ? kWindowsLetters[byte - 0x80] : byte);
      if (keep_sequences) decoded.irregulars.push_back({offset, out.size() - offset, {text[i]}});
      ++i;
    }
  }
  return decoded;
}

/// Not for a code page with shifts, where a character means nothing alone: that gives none.
std::vector<Irregular> irregulars_in(std::string_view bytes, std::string_view text,
                                     Converter& forth, Converter& back, const Monitor& monitor) {
  constexpr std::size_t kLongestCharacter = 4;
  std::vector<Irregular> found;
  for (std::size_t i = 0, offset = 0; i < bytes.size();) {
    if (i % 4096 == 0) monitor.check();
    std::string letter, again;
    std::size_t size = 1;
    while (size <= kLongestCharacter && forth.append(letter, bytes.substr(i, size)) < size) ++size;
    if (size > kLongestCharacter || letter.empty() || !text.substr(offset).starts_with(letter)) {
      return {};
    }
    back.append(again, letter);
    if (again != bytes.substr(i, size)) {
      found.push_back({offset, letter.size(), std::string(bytes.substr(i, size))});
    }
    i += size;
    offset += letter.size();
  }
  return found;
}

DataError foreign_byte(const std::string& path, std::size_t line, unsigned byte,
                       const std::string& name) {
  return {{path, fmt::format("line {}", line)},
          fmt::format("byte 0x{:02x} is not {}; set another `encoding`", byte, name)};
}

Decoded from_code_page(std::string_view bytes, const std::string& name, const std::string& path,
                       const Monitor& monitor) {
  Converter forth(name, kUtf8), back(kUtf8, name);
  std::string text, again;
  if (const std::size_t done = forth.append(text, bytes); done < bytes.size()) {
    throw foreign_byte(path, line_number(text, text.size()), byte_at(bytes, done), name);
  }
  const bool has_mark = text.starts_with(kByteOrderMark);
  Decoded decoded{Buffer<char>(text.begin() + (has_mark ? 3 : 0), text.end()), {name, has_mark}};
  back.append(again, text);
  if (again != bytes && !has_mark) {
    decoded.irregulars = irregulars_in(bytes, text, forth, back, monitor);
  }
  return decoded;
}

/// Which byte of each UTF-16 unit is the high one. With no mark, it is zero in the first
/// unit and in most others, and the low one seldom is.
std::optional<std::size_t> utf16_high_byte(std::string_view text) {
  if (text.starts_with("\xff\xfe")) return 1;
  if (text.starts_with("\xfe\xff")) return 0;
  const std::size_t units = std::min<std::size_t>(text.size() / 2, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * units; ++i) zeros[i % 2] += text[i] == 0 ? 1 : 0;
  for (const std::size_t high : {0, 1}) {
    if (2 * zeros[high] > units && 8 * zeros[1 - high] < zeros[high] && text[high] == 0)
      return high;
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

Encoding encoding_named(std::string_view name) {
  std::string bare = lowercase(name);
  std::erase_if(bare, [](char c) { return c == '-' || c == '_' || c == ' '; });
  if (bare == "utf8") return {kUtf8};
  if (bare == "utf8sig" || bare == "utf8bom") return {kUtf8, true};
  if (bare == "utf16" || bare == "utf16le") return {kUtf16Little, bare == "utf16"};
  if (bare == "utf16be") return {kUtf16Big};
  if (bare == "cp1252" || bare == "windows1252") return {kWindows1252};
  // Files of that name come from Windows, and iconv's Shift_JIS has a yen sign for the backslash.
  if (bare == "shiftjis" || bare == "sjis") return {"CP932"};
  if (bare == "macroman") return {"MACINTOSH"};
  for (const std::string& spelling : {std::string(name), bare}) {
    // A slash would ask iconv to drop or respell the letters that it cannot convert.
    if (bare.empty() || spelling.find('/') != std::string::npos) break;
    Converter converter(kUtf8, spelling);
    if (!converter.is_open()) continue;
    // Pieces of a file are encoded apart, so none may start with a mark.
    std::string whole, pieces;
    converter.append(whole, "11");
    for (int i = 0; i < 2; ++i) Converter(kUtf8, spelling).append(pieces, "1");
    if (whole == pieces) return {spelling};
  }
  throw ConfigError(fmt::format(
      "'{}' is no encoding of tables; give one such as utf-8, utf-8-sig, utf-16, cp1252, cp1251, "
      "cp932 or gbk, as `iconv -l` lists them",
      name));
}

std::size_t encode(std::string_view text, const Encoding& encoding, std::string& out) {
  if (encoding.name == kUtf8) {
    out += text;
    return text.size();
  }
  if (encoding.name != kWindows1252) return Converter(kUtf8, encoding.name).append(out, text);
  // iconv lacks the five bytes that Windows leaves unassigned, which other code pages use.
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t size = std::max<std::size_t>(sequence_length(text, i), 1);
    char32_t code = size == 1 ? byte_at(text, i) : decode_utf8(text.substr(i, size))[0];
    if (code >= 0x80 && (code < 0xa0 || code > 0xff)) {
      const auto* const letter = std::ranges::find(kWindowsLetters, code);
      if (letter == kWindowsLetters.end()) return i;
      code = 0x80 + static_cast<char32_t>(letter - kWindowsLetters.begin());
    }
    out += static_cast<char>(code);
    i += size;
  }
  return text.size();
}

Decoded decode(Buffer<char> bytes, const std::string& path, const Monitor& monitor,
               const std::optional<std::string>& encoding) {
  std::string_view text(bytes.data(), bytes.size());
  if (text.starts_with("\xff\xfe\0\0"sv) || text.starts_with("\0\0\xfe\xff"sv)) {
    throw DataError({path}, "the file is in UTF-32; save it as UTF-8");
  }
  const bool marked = text.starts_with(kByteOrderMark);
  const bool marked_16 = text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff");
  const bool is_given = encoding && !encoding->empty() && !marked && !marked_16;
  const std::string given = is_given ? encoding_named(*encoding).name : "";
  std::optional<std::size_t> high = utf16_high_byte(text);
  if (!high && (given == kUtf16Little || given == kUtf16Big)) high = given == kUtf16Little ? 1 : 0;
  if (high && (!is_given || given == kUtf16Little || given == kUtf16Big)) {
    return {from_utf16(text, *high, path, monitor),
            {*high == 1 ? kUtf16Little : kUtf16Big, marked_16}};
  }
  if (given == kWindows1252) return from_windows_1252(text, false, monitor);
  if (is_given && given != kUtf8) return from_code_page(text, given, path, monitor);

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
  if (total.strays == 0) return {std::move(bytes), {kUtf8, marked}};

  const std::size_t line = line_number(text, total.first_stray);
  const unsigned stray = byte_at(text, total.first_stray);
  if (is_given) throw foreign_byte(path, line, stray, kUtf8);
  monitor.warn(fmt::format(
      "{}, line {}: byte 0x{:02x} is not UTF-8, so such bytes are read as Windows-1252; if letters "
      "come out wrong, {}",
      path, line, stray,
      encoding && !marked ? "set `encoding`, such as cp932 or cp1251" : "save the file as UTF-8"));
  // A UTF-8 file may have had a few letters pasted in, and Windows-1252 forms a sequence by chance.
  Decoded decoded = from_windows_1252(text, marked || total.sequences >= total.strays, monitor);
  decoded.encoding.has_mark = marked;
  return decoded;
}

std::string to_utf8(std::string_view bytes, const std::string& path, const Monitor& monitor) {
  const Buffer<char> text = decode(Buffer<char>(bytes.begin(), bytes.end()), path, monitor).text;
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
