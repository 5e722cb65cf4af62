#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/style.hpp>
#include <cloudcut/io/text/number.hpp>

#include <algorithm>

namespace cloudcut::text {
namespace {

/// Of one kind of cell. Quotes that a cell cannot do without say nothing about its program.
struct QuoteVotes {
  bool any_bare = false;
  bool any_needless = false;

  void add(Cell cell, char separator) {
    const char special[] = {separator, '"', '\r', '\n', '\0'};
    if (cell.text.empty()) return;
    any_bare |= !cell.quoted;
    any_needless |= cell.quoted && cell.text.find_first_of(special) == std::string_view::npos;
  }
  bool are_quoted(bool if_unsure) const { return !any_bare && (any_needless || if_unsure); }
};

std::string gap_in(std::span<const Piece> line, char separator) {
  if (separator == kBlanks) {
    return line.size() > 1 ? std::string(line.back().begin, line.back().first) : " ";
  }
  const auto is_padded = [](const Piece& piece) { return *piece.begin == ' '; };
  return line.size() > 1 && std::ranges::all_of(line.subspan(1), is_padded) ? " " : "";
}

}  // namespace

Style standard_style(TableFormat format) {
  if (format == TableFormat::csv) return {.separator = ','};
  if (format == TableFormat::tsv) return {.separator = '\t'};
  return {.separator = kBlanks, .gap = " "};
}

Style style_of(const Original& original) {
  constexpr std::size_t kEnoughCells = 5000;
  const Source& source = original.source;
  const Layout& layout = original.layout;
  Style style{.separator = layout.separator,
              .decimal = layout.decimal,
              .gap = layout.separator == kBlanks ? " " : "",
              .encoding = source.encoding()};
  std::vector<Piece> pieces;
  bool has_seen_a_line = false;
  const auto split = [&](const char* line, char separator) {
    const char* stop = split_pieces(line, source.end(), separator, pieces);
    if (!has_seen_a_line && separator == layout.separator) {
      has_seen_a_line = true;
      style.gap = gap_in(std::span(pieces).first(std::min(pieces.size(), original.fields.size())),
                         separator);
      if (!source.line_end_at(stop).empty()) style.line_end = source.line_end_at(stop);
    }
    return next_line(stop);
  };

  QuoteVotes headings, texts, numbers;
  if (layout.header != nullptr) {
    split(layout.header, layout.header_separator);
    for (const Piece& piece : pieces) headings.add(piece.cell, layout.header_separator);
  }
  const char* p = layout.rows;
  for (std::size_t row = 0, cells = 0; row < original.rows.size() && cells < kEnoughCells; ++row) {
    p = split(original.rows.next_row(p), layout.separator);
    cells += pieces.size();
    for (const Piece& piece : pieces) {
      const Number number = parse_number(piece.cell.text, layout.decimal);
      if ((number.traits & kMissing) != 0) continue;
      (is_number(number) ? numbers : texts).add(piece.cell, layout.separator);
    }
  }
  style.quotes_numbers = numbers.are_quoted(false);
  style.quotes_headings = headings.are_quoted(false);
  style.quotes_texts = texts.are_quoted(style.quotes_headings || style.quotes_numbers);
  return style;
}

Style with_choices(Style style, const TableDialect& chosen) {
  if (chosen.separator != 0 && chosen.separator != style.separator) {
    style.separator = chosen.separator;
    style.gap = chosen.separator == kBlanks ? " " : "";
    if (chosen.separator == ',') style.decimal = '.';
  }
  if (chosen.decimal != 0) style.decimal = chosen.decimal;
  if (!chosen.encoding.empty()) style.encoding = encoding_named(chosen.encoding);
  return style;
}

}  // namespace cloudcut::text
