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

/// Whether the text starts with an apostrophe that any release may have put there as a guard. The
/// first guarded more than formulas, such as -a and @b.
bool has_guard(std::string_view text) {
  if (!text.starts_with('\'')) return false;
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

const char* split_pieces(const char* p, const char* end, char separator,
                         std::vector<Piece>& pieces) {
  pieces.clear();
  for (;; p = pieces.back().end + (separator == kBlanks ? 0 : 1)) {
    Piece& piece = pieces.emplace_back(Piece{p, skip_padding(p, separator)});
    const char* stop = scan_cell(piece.first, end, separator, piece.cell);
    if (stop == nullptr) {
      stop = line_end(piece.first);
      piece.cell = {{piece.first, stop}, false};
    }
    piece.last = piece.first + piece.cell.text.size() + (piece.cell.quoted ? 2 : 0);
    piece.end = separator == kBlanks ? piece.last : stop;
    if (is_line_end(*stop)) return stop;
    if (pieces.size() > kMaxColumns) return line_end(stop);
  }
}

const char* after_comment_mark(const char* p) {
  if (p[0] == '/' && p[1] == '/') return p + 2;
  if (p[0] == '`' && p[1] == '`' && p[2] == '`') return line_end(p);  // a Markdown fence
  if (p[0] != '#') return nullptr;
  const std::string_view word(p, std::strcspn(p, ",;| \t\r\n"));
  return (parse_number(word, '.').traits & kMissing) != 0 ? nullptr : p + 1;  // #N/A is a cell
}

std::string_view unquote(Cell cell, std::string& scratch) {
  std::string_view text = cell.text;
  while (!cell.quoted && text.ends_with('\0')) text.remove_suffix(1);  // fixed-width padding
  if (!cell.quoted || text.find('"') == std::string_view::npos) return text;
  scratch.clear();
  for (std::size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) scratch += text[i];
  return scratch;
}

std::string_view unescape(Cell cell, std::string& scratch) {
  while (!cell.quoted && cell.text.ends_with('\0')) cell.text.remove_suffix(1);
  if (has_guard(cell.text)) cell.text.remove_prefix(1);
  return unquote(cell, scratch);
}

bool is_missing_text(Cell cell) {
  // "None", "-" and the like are missing among numbers, but among texts they are classes.
  constexpr std::string_view kMissingTexts[] = {"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>"};
  return cell.text.empty() ||
         (!cell.quoted && std::ranges::find(kMissingTexts, cell.text) != std::end(kMissingTexts));
}

bool is_formula(std::string_view text) {
  // Some spreadsheets trim a cell first.
  while (!text.empty() && (is_blank(text.front()) || text.front() == '\r')) text.remove_prefix(1);
  if (text.empty()) return false;
  const auto is_call = [](char c) {
    return c == '(' || c == ')' || c == '[' || c == ']' || c == '{' || c == '}' || c == '|' ||
           c == '!';
  };
  const char first = text.front();
  return first == '=' ||
         ((first == '+' || first == '-' || first == '@') && std::ranges::any_of(text, is_call));
}

bool needs_quotes(std::string_view text, Quote quote) {
  using namespace std::string_view_literals;
  return quote == Quote::always || is_missing_text({text}) ||
         text.find_first_of("\",;|\t\r\n\0\x1a"sv) != std::string_view::npos ||
         " #/`"sv.find(text.front()) != std::string_view::npos || text.back() == ' ' ||
         (quote == Quote::also_blanks && text.find(' ') != std::string_view::npos);
}

void put_in_quotes(std::string& out, std::size_t start) {
  const std::string text = out.substr(start);
  out.resize(start);
  out += '"';
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

std::string escape(std::string_view text, Quote quote) {
  std::string cell = is_formula(text) || has_guard(text) ? "'" : "";
  cell += text;
  if (needs_quotes(text, quote)) put_in_quotes(cell, 0);
  return cell;
}

}  // namespace cloudcut::text
