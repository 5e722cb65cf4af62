// The cells of a table's line: quotes as in RFC 4180, with padding allowed around them.

#pragma once

#include <cloudcut/io/text/source.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace cloudcut::text {

/// The separator that stands for any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

struct Cell {
  /// Without its padding and outer quotes. Inner quotes are still doubled.
  std::string_view text;
  bool quoted = false;
};

inline const char* skip_padding(const char* p, char separator) {
  while (*p == ' ' || (*p == '\t' && separator != '\t')) ++p;
  return p;
}

/// Reads the cell that starts at `p`, which is past any padding. Returns the line end or separator
/// after it (the next cell, for kBlanks), or null if it opens a quote that does not close.
const char* scan_cell(const char* p, const char* end, char separator, Cell& cell);

/// Splits the record that starts at `p` and returns the start of the next. It keeps at most one
/// cell more than kMaxColumns, and ends a quote that does not close at its line end.
const char* split_record(const char* p, const char* end, char separator, std::vector<Cell>& cells);

/// A cell with all its bytes: padding from `begin`, the cell in its quotes from `first` to `last`,
/// and padding up to `end`. Where blanks part the cells, they belong to the later one.
struct Piece {
  const char* begin = nullptr;
  const char* first = nullptr;
  const char* last = nullptr;
  const char* end = nullptr;
  Cell cell{};
};

/// As split_record, but returns the record's line end.
const char* split_pieces(const char* p, const char* end, char separator,
                         std::vector<Piece>& pieces);

/// The text after the comment mark that starts at `p`, or null if there is none.
const char* after_comment_mark(const char* p);

/// The cell without its quotes: a view of it where possible, and otherwise of `scratch`.
std::string_view unquote(Cell cell, std::string& scratch);

/// What the cell says: as unquote(), and without a guard that we may have written.
std::string_view unescape(Cell cell, std::string& scratch);

/// Whether the cell of a text column holds no value.
bool is_missing_text(Cell cell);

/// Whether a spreadsheet could run the text: it starts with =, or with +, - or @ and holds a
/// bracket, | or !, which a call of a function or of another program needs.
bool is_formula(std::string_view text);

enum class Quote { where_needed, also_blanks, always };

bool needs_quotes(std::string_view text, Quote quote);

/// Makes a quoted cell of what `out` holds from `start` on.
void put_in_quotes(std::string& out, std::size_t start);

/// The cell that unescape() turns into `text`, and that no spreadsheet runs as a formula.
std::string escape(std::string_view text, Quote quote);

}  // namespace cloudcut::text
