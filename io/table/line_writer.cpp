#include <cloudcut/io/table/line_writer.hpp>
#include <cloudcut/io/text/number.hpp>

#include <algorithm>

namespace cloudcut::text {
namespace {

/// How many of these columns stand before the empty ones that end the model's lines. Those keep
/// their place, unless only the header has them or only the rows, where new columns would not line
/// up.
std::size_t place_of_unnamed(const Original& model, std::span<const Index> fields) {
  const Layout& layout = model.layout;
  if (layout.header != nullptr) {
    std::vector<Cell> cells;
    split_record(layout.header, model.source.end(), layout.header_separator, cells);
    if (cells.size() != layout.columns()) return fields.size();
  }
  std::size_t place = fields.size();
  while (place > 1 && fields[place - 1] == kNoIndex) --place;
  return place;
}

/// The cell as it is written, but for the apostrophe that a formula gets.
void copy_guarded(Page& page, const Piece& piece, const Source* own_bytes) {
  const char* const inner = piece.first + (*piece.first == '"' ? 1 : 0);
  if (!is_formula({inner, piece.last})) return page.copy(piece.first, piece.last, own_bytes);
  page.text.append(piece.first, inner).push_back('\'');
  page.copy(inner, piece.last, own_bytes);
  ++page.guarded;
}

}  // namespace

struct LineWriter::RowCells {
  const LineWriter& self;
  std::size_t row;

  const CellWriter& writer(std::size_t s) const { return self.writers_[self.slots_[s].column]; }
  std::size_t index(std::size_t s) const {
    return row * writer(s).column().width() + self.slots_[s].element;
  }
  bool holds(std::size_t s, Cell cell, const Input& input) const {
    return writer(s).is_said_by(index(s), cell, *input.original,
                                input.original->fields[input.fields[s]]);
  }
  bool is_number(std::size_t s) const { return writer(s).column().type() != Type::text; }
  Quote quote() const { return self.style_.quotes_texts ? Quote::always : self.quote_; }
  void append(Page& page, std::size_t s) const {
    page.guarded += writer(s).append(page.text, index(s)) ? 1 : 0;
  }
};

struct LineWriter::HeaderCells {
  const std::vector<std::string>& names;
  Quote its_quote;

  bool holds(std::size_t s, Cell /*cell*/, const Input& input) const {
    const Field& field = input.original->fields[input.fields[s]];
    return field.name == names[s] && !field.is_renamed;
  }
  static bool is_number(std::size_t /*s*/) { return false; }
  Quote quote() const { return its_quote; }
  void append(Page& page, std::size_t s) const {
    page.text += escape(names[s], its_quote);
    page.guarded += is_formula(names[s]) ? 1 : 0;
  }
};

/// A row of units, or of bare separators, grows and shrinks with the table.
struct LineWriter::FillerCells {
  char separator;

  static bool holds(std::size_t /*s*/, Cell /*cell*/, const Input& /*input*/) { return true; }
  static bool is_number(std::size_t /*s*/) { return false; }
  static Quote quote() { return Quote::where_needed; }
  void append(Page& page, std::size_t /*s*/) const {
    if (separator == kBlanks) page.text += '-';
  }
};

void LineWriter::Line::split(const Input& from, const char* begin, char its_separator) {
  input = &from;
  stop = split_pieces(begin, from.original->source.end(), its_separator, pieces);
}

LineWriter::LineWriter(const Frame& frame, const TablePlan& plan)
    : plan_(plan),
      style_(plan.style),
      rows_(frame.rows()),
      origins_(frame.metadata().origins.get()),
      // A table of one column has no separator to show that its blanks are none.
      quote_(style_.separator == kBlanks || plan.headings.size() == 1 ? Quote::also_blanks
                                                                      : Quote::where_needed) {
  for (const Original* original : originals_in(frame)) inputs_.push_back(input_of(original));
  const bool has_position =
      holds_points(plan.format) || (frame.find("x") && frame.find("y") && frame.find("z"));
  for (const auto& [name, column] : plan.columns) {
    const bool is_axis = has_position && name.size() == 1 &&
                         std::string_view("xyzXYZ").find(name) != std::string_view::npos;
    // Whole labels are reals only while some are missing.
    const Index field = inputs_.empty() ? kNoIndex : inputs_[0].fields[slots_.size()];
    const bool was_whole = field != kNoIndex && !inputs_[0].original->fields[field].has_reals;
    for (std::size_t i = 0; i < column.width(); ++i) slots_.push_back({writers_.size(), i});
    writers_.emplace_back(column, !is_axis && !was_whole, style_, quote_, plan.model);
  }
  if (!plan.keeps_lines) return;
  unnamed_at_ = place_of_unnamed(*plan.model, inputs_[0].fields);
  if (plan.model->layout.count_line != nullptr) {
    keeps_counts_ = rows_ == plan.model->rows.size();
    for (std::size_t row = 0; row < rows_ && keeps_counts_; ++row) {
      keeps_counts_ = origins_->of(row).file == 0 && origins_->of(row).row == row;
    }
  }
}

LineWriter::Input LineWriter::input_of(const Original* original) const {
  if (original == nullptr) return {.fields = std::vector(plan_.headings.size(), kNoIndex)};
  const Layout& layout = original->layout;
  const bool is_verbatim =
      plan_.keeps_lines && layout.separator == style_.separator && layout.decimal == style_.decimal;
  const bool keeps_bytes = is_verbatim && plan_.keeps_irregulars &&
                           original->source.encoding().name == style_.encoding.name;
  return {.original = original,
          .fields = fields_named(plan_.headings, *original),
          .boundaries = original->rows.boundaries(),
          .is_verbatim = is_verbatim,
          .keeps_padding = style_.separator != kBlanks && style_of(*original).gap.empty(),
          .own_bytes = keeps_bytes ? &original->source : nullptr};
}

template <class Cells>
void LineWriter::append_cells(Page& page, const Line& line, const Cells& cells) const {
  const Input* const input = line.input;
  const bool has_blanks = line.separator == kBlanks;
  std::string_view gap = has_blanks ? " " : "";
  if (line.separator == style_.separator) gap = style_.gap;
  for (std::size_t s = 0; s < slots_.size(); ++s) {
    const Index field = input != nullptr ? input->fields[s] : kNoIndex;
    const Piece* const piece = field < line.pieces.size() ? &line.pieces[field] : nullptr;
    const bool is_verbatim = piece != nullptr && input->is_verbatim;
    // Moved to the start of a line, a cell could open a comment; moved away, it lacks a gap.
    const bool has_moved = (s == 0) != (field == 0);
    if (s > 0 && !has_blanks) page.text += line.separator;
    if (is_verbatim && !has_moved) {
      page.text.append(piece->begin, piece->first);
    } else if (s > 0) {
      page.text += gap;
    }

    const bool holds = piece != nullptr && cells.holds(s, piece->cell, *input);
    if (holds && is_verbatim && !(has_moved && after_comment_mark(piece->first) != nullptr)) {
      copy_guarded(page, *piece, input->own_bytes);
    } else if (!holds ||
               !translate(page, *piece, *input, cells.is_number(s), has_moved, cells.quote())) {
      const std::size_t start = page.text.size();
      cells.append(page, s);
      const bool was_quoted = is_verbatim && piece->cell.quoted && !piece->cell.text.empty();
      if (was_quoted && page.text[start] != '"') put_in_quotes(page.text, start);
    }
    if (is_verbatim) page.text.append(piece->last, piece->end);
    if (s + 1 == unnamed_at_) append_unnamed(page, line);
  }
}

void LineWriter::append_unnamed(Page& page, const Line& line) const {
  const std::size_t named = plan_.model->fields.size();
  if (is_model(line.input)) {
    if (line.pieces.size() <= named) return;
    page.copy(line.pieces[named - 1].end, line.pieces.back().end, line.input->own_bytes);
    return;
  }
  for (std::size_t c = named; c < plan_.model->layout.columns(); ++c) {
    page.text += line.separator == kBlanks ? std::string(" \"\"") : std::string(1, line.separator);
  }
}

void LineWriter::append_line_end(Page& page, const Line& line, bool is_last) const {
  if (!is_model(line.input)) {
    page.text += style_.line_end;
    return;
  }
  page.text.append(line.pieces.back().end, line.stop);
  const std::string_view own = plan_.model->source.line_end_at(line.stop);
  page.text += own.empty() && !is_last ? style_.line_end : own;
}

void LineWriter::append_rows(Page& page, std::size_t begin, std::size_t end) const {
  // Readers skip a row of bare separators, so one cell of it must say that it is missing.
  const std::string_view missing = writers_[0].column().type() == Type::text ? "\"\"" : "nan";
  const char bare[] = {style_.separator, ' ', '\t', '\0'};
  Line line{.separator = style_.separator};
  for (std::size_t row = begin; row < end; ++row) {
    const Origin origin = origins_ != nullptr ? origins_->of(row) : Origin();
    line.input = nullptr;
    if (origin.file != kNoIndex && inputs_[origin.file].original != nullptr) {
      const Input& input = inputs_[origin.file];
      const char* const above = input.boundaries[origin.row];
      const char* const first = input.original->rows.next_row(above);
      if (first != above && is_model(&input)) append_other_lines(page, above, first);
      line.split(input, first, input.original->layout.separator);
    }
    const std::size_t start = page.text.size();
    append_cells(page, line, RowCells{*this, row});
    if (page.text.find_first_not_of(bare, start) == std::string::npos) {
      page.text.insert(start, missing);
    }
    append_line_end(page, line, row + 1 == rows_);
  }
}

void LineWriter::append_other_lines(Page& page, const char* begin, const char* end) const {
  const Input& input = inputs_[0];
  const Source& source = plan_.model->source;
  const Layout& layout = plan_.model->layout;
  const auto is_bare = [](const Piece& piece) { return piece.first == piece.last; };
  Line line{.input = &input, .separator = layout.separator};
  for (const char* p = begin; p < end; p = next_line(line.stop)) {
    // A quote in a comment or a title does not reach beyond its line.
    line.stop = split_pieces(p, p == layout.units ? source.end() : line_end(p), layout.separator,
                             line.pieces);
    if (!keeps_counts_ && p == layout.count_line) {
      page.text.append(std::to_string(rows_)).append(style_.line_end);
    } else if (!keeps_counts_ && p >= layout.rows && plan_.model->rows.is_count(p)) {
      continue;
    } else if (p == layout.units ||
               (line.pieces.size() == layout.columns() && layout.columns() > 1 &&
                std::ranges::all_of(line.pieces, is_bare))) {
      append_cells(page, line, FillerCells{layout.separator});
      append_line_end(page, line, true);
    } else {
      // Between blanks, the words of a sentence are no cells.
      const std::size_t cells = layout.separator == kBlanks ? 1 : line.pieces.size();
      for (const Piece& piece : std::span(line.pieces).first(cells)) {
        page.text.append(p, piece.first);
        copy_guarded(page, piece, input.own_bytes);
        p = piece.last;
      }
      page.copy(p, line.stop, input.own_bytes);
      page.text += source.line_end_at(line.stop);
    }
  }
}

bool LineWriter::has_header() const {
  if (plan_.keeps_lines && plan_.model->layout.header != nullptr) return true;
  if (plan_.format == TableFormat::pts) return false;
  // Programs that read XYZ expect no header, but pass over a comment.
  if (plan_.format == TableFormat::xyz && slots_.size() == 3 && rows_ > 0) return false;
  if (!plan_.keeps_lines || rows_ == 0) return true;
  const std::vector<Field>& fields = plan_.model->fields;
  return std::ranges::any_of(fields, &Field::is_renamed) ||
         (plan_.format == TableFormat::xyz &&
          !std::ranges::equal(fields, plan_.headings, {}, &Field::name));
}

void LineWriter::append_header(Page& page) const {
  Line line{.separator = style_.separator};
  const Original* first = inputs_.empty() ? nullptr : inputs_[0].original;
  const bool is_copied = first != nullptr && first->layout.header != nullptr &&
                         (plan_.keeps_lines || !holds_points(plan_.format));
  if (is_copied) {
    const Layout& layout = first->layout;
    const bool drops_mark = !plan_.keeps_lines && layout.header != layout.header_line;
    line.split(inputs_[0], drops_mark ? skip_padding(layout.header, kBlanks) : layout.header,
               layout.header_separator);
    if (plan_.keeps_lines) {
      line.separator = layout.header_separator;
      page.text.append(layout.header_line, layout.header);
    }
  } else if (plan_.format == TableFormat::xyz) {
    page.text += "# ";
  }
  // A header with numbers in it is told from a row by its quotes.
  const auto is_word = [](const std::string& name) {
    return (parse_number(name, '.').traits & kWord) != 0;
  };
  const bool is_plain =
      (is_copied && plan_.keeps_lines) || std::ranges::all_of(plan_.headings, is_word);
  const Quote quote = style_.quotes_headings || !is_plain ? Quote::always
                      : line.separator == kBlanks         ? Quote::also_blanks
                                                          : quote_;
  append_cells(page, line, HeaderCells{plan_.headings, quote});
  append_line_end(page, line, rows_ == 0);
}

void LineWriter::append_head(Page& page) const {
  if (style_.encoding.has_mark) page.text += kByteOrderMark;
  if (!plan_.keeps_lines) {
    if (plan_.format == TableFormat::pts) page.text += std::to_string(rows_) + style_.line_end;
    if (has_header()) append_header(page);
    return;
  }
  const Source& source = plan_.model->source;
  const Layout& layout = plan_.model->layout;
  const char* const first_row = inputs_[0].boundaries[0];
  const bool had_header = layout.header != nullptr;
  append_other_lines(page, source.begin(), had_header ? layout.header_line : first_row);
  if (has_header()) append_header(page);
  if (had_header) append_other_lines(page, layout.below_header, first_row);
}

void LineWriter::append_tail(Page& page) const {
  if (!plan_.keeps_lines) return;
  append_other_lines(page, inputs_[0].boundaries.back(), plan_.model->source.end());
  if (plan_.model->source.has_end_mark()) page.text += '\x1a';
}

}  // namespace cloudcut::text
