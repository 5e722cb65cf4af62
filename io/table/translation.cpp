// A cell of one dialect in another, with its text intact.

#include <cloudcut/io/table/line_writer.hpp>
#include <cloudcut/io/text/number.hpp>

namespace cloudcut::text {

bool LineWriter::translate(Page& page, const Piece& piece, const Input& input, bool is_number,
                           bool has_moved, Quote quote) const {
  const Cell cell = piece.cell;
  const char decimal = input.original->layout.decimal;
  if (cell.text.empty() && (style_.separator == kBlanks || slots_.size() == 1)) return false;
  std::string_view before(piece.begin, piece.first), after(piece.last, piece.end);
  const auto has_tab = [](std::string_view blanks) { return blanks.find('\t') != blanks.npos; };
  if (!input.keeps_padding || cell.quoted || has_tab(before) || has_tab(after)) before = after = {};
  std::string& out = page.text;

  if (is_number && !cell.text.empty()) {
    Number number;
    const char* const end = cell.text.data() + cell.text.size();
    if (scan_any_number(cell.text.data(), end, decimal, number) == end) {
      const std::size_t start = out.size();
      out.append(before).append(cell.text).append(after);
      restyle_number(out, start, decimal, style_);
      return true;
    }
    // Programs that read points know plain numbers only, and 1.234,5 is none with another mark.
    if (holds_points(plan_.format)) return false;
    if (decimal != style_.decimal && text::is_number(parse_number(cell.text, decimal)))
      return false;
  }
  std::string scratch;
  const std::string_view said = unquote(cell, scratch);
  // In quotes, NA would turn from a missing value into a word.
  const bool stays_bare =
      said.empty() ? quote != Quote::always : !cell.quoted && is_missing_text(cell);
  const bool fits_bare = !cell.quoted && !has_moved && quote == Quote::where_needed &&
                         input.original->layout.separator == style_.separator &&
                         said.find(style_.separator) == std::string_view::npos;
  const bool is_quoted = !stays_bare && !fits_bare && needs_quotes(said, quote);
  const bool is_guarded = is_formula(said);
  page.guarded += is_guarded ? 1 : 0;
  const std::size_t start = out.size();
  out.append(is_guarded ? "'" : "").append(is_guarded ? "" : before).append(said).append(after);
  if (is_quoted) put_in_quotes(out, start);
  return true;
}

}  // namespace cloudcut::text
