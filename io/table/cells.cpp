#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/text/number.hpp>

#include <algorithm>
#include <cstring>

namespace cloudcut::text {
namespace {

bool ends_cell(char c, char separator) {
  return c == separator || is_line_end(c) || (separator == kBlanks && c == '\t');
}

const char* closing_quote(const char* p, const char* end) {
  for (;; p += 2) {
    p = static_cast<const char*>(std::memchr(p, '"', static_cast<std::size_t>(end - p)));
    if (p == nullptr || p[1] != '"') return p;
  }
}

/// Whether a spreadsheet would run the text, once any apostrophes that guard it are gone.
bool needs_guard(std::string_view text) {
  const std::size_t first = text.find_first_not_of("' ");
  if (first == std::string_view::npos) return false;
  if (std::string_view("=+-@\t\r").find(text[first]) == std::string_view::npos) return false;
  const bool signed_digits =
      (text[first] == '-' || text[first] == '+') &&
      text.find_first_not_of("0123456789.", first + 1) == std::string_view::npos;
  return !signed_digits;
}

}  // namespace

const char* scan_cell(const char* p, const char* end, char separator, Cell& cell) {
  const char* stop = p;
  if (*p == '"') {
    const char* close = closing_quote(p + 1, end);
    if (close == nullptr) return nullptr;
    if (const char* after = skip_padding(close + 1, separator);
        ends_cell(separator == kBlanks ? close[1] : *after, separator)) {
      cell = {{p + 1, close}, true};
      return after;
    }
    // Text such as `"A" block` is taken as it stands, but may not swallow rows.
    if (std::any_of(p, close, is_line_end)) return nullptr;
    stop = close;
  }
  while (!ends_cell(*stop, separator)) ++stop;
  const char* last = stop;
  while (last > p && is_blank(last[-1])) --last;
  cell = {{p, last}, false};
  return skip_padding(stop, separator);
}

const char* split_record(const char* p, const char* end, char separator, std::vector<Cell>& cells) {
  cells.clear();
  for (;; p += separator == kBlanks ? 0 : 1) {
    p = skip_padding(p, separator);
    Cell cell;
    const char* stop = scan_cell(p, end, separator, cell);
    if (stop == nullptr) {
      stop = line_end(p);
      cell = {{p, stop}, false};
    }
    cells.push_back(cell);
    p = stop;
    if (is_line_end(*p) || cells.size() > kMaxColumns) return next_line(p);
  }
}

const char* after_comment_mark(const char* p) {
  if (p[0] == '/' && p[1] == '/') return p + 2;
  if (p[0] == '`' && p[1] == '`' && p[2] == '`') return line_end(p);  // a Markdown fence
  if (p[0] != '#') return nullptr;
  const std::string_view word(p, std::strcspn(p, ",;| \t\r\n"));
  return (parse_number(word, '.').traits & kMissing) != 0 ? nullptr : p + 1;  // #N/A is a cell
}

std::string_view unescape(Cell cell, std::string& scratch) {
  std::string_view text = cell.text;
  while (!cell.quoted && text.ends_with('\0')) text.remove_suffix(1);  // fixed-width padding
  if (text.starts_with('\'') && needs_guard(text)) text.remove_prefix(1);
  if (!cell.quoted || text.find('"') == std::string_view::npos) return text;
  scratch.clear();
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) scratch += text[i];
  return scratch;
}

bool is_missing_text(Cell cell) {
  // "None", "-" and the like are missing among numbers, but among texts they are classes.
  constexpr std::string_view kMissingTexts[] = {"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>"};
  return cell.text.empty() ||
         (!cell.quoted && std::ranges::find(kMissingTexts, cell.text) != std::end(kMissingTexts));
}

std::string escape(std::string_view text, Quote quote) {
  using namespace std::string_view_literals;
  std::string cell = needs_guard(text) ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  const bool quoted = quote == Quote::always || is_missing_text({text}) ||
                      text.find_first_of("\",;|\t\r\n\0\x1a"sv) != std::string_view::npos ||
                      " #/`"sv.find(text.front()) != std::string_view::npos || text.back() == ' ' ||
                      (quote == Quote::also_blanks && text.find(' ') != std::string_view::npos);
  return quoted ? '"' + cell + '"' : cell;
}

}  // namespace cloudcut::text
