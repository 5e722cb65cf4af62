// The lines of a table. A cell whose value is still that of its file is copied from there, and any
// other is written from its value.

#pragma once

#include <cloudcut/io/table/cell_writer.hpp>
#include <cloudcut/io/table/page.hpp>

#include <string>
#include <vector>

namespace cloudcut::text {

/// What to write, and how.
struct TablePlan {
  TableFormat format = TableFormat::csv;
  Style style{};
  std::vector<NamedColumn> columns{};
  /// One for each value of a row.
  std::vector<std::string> headings{};
  /// The first file of the frame, if the style is taken from it.
  const Original* model = nullptr;
  /// Whether its lines are kept byte for byte, and with them its title, comments and line ends.
  bool keeps_lines = false;
  /// Whether that goes for its irregular characters too, as it does unless an encoding is chosen.
  bool keeps_irregulars = false;
};

class LineWriter {
 public:
  LineWriter(const Frame& frame, const TablePlan& plan);

  /// All that stands above the rows, and below them.
  void append_head(Page& page) const;
  void append_tail(Page& page) const;
  void append_rows(Page& page, std::size_t begin, std::size_t end) const;

  /// Whether the head names the columns.
  bool has_header() const;

 private:
  /// A file that rows came from.
  struct Input {
    const Original* original = nullptr;
    /// For each heading, the file's column of that name, or kNoIndex.
    std::vector<Index> fields{};
    /// As Rows::boundaries.
    std::vector<const char*> boundaries{};
    /// Whether its cells fit the output as they are written.
    bool is_verbatim = false;
    /// Whether blanks around a cell are part of it, and no habit of the whole file.
    bool keeps_padding = false;
    /// For Page::copy.
    const Source* own_bytes = nullptr;
  };

  /// A line of an input, or with none a line that is all new.
  struct Line {
    const Input* input = nullptr;
    char separator = ',';
    std::vector<Piece> pieces{};
    /// Its line end.
    const char* stop = nullptr;

    void split(const Input& from, const char* begin, char its_separator);
  };

  /// One value of a row.
  struct Slot {
    std::size_t column;
    std::size_t element;
  };

  Input input_of(const Original* original) const;
  bool is_model(const Input* input) const { return plan_.keeps_lines && input == inputs_.data(); }

  /// `cells` says of each slot whether a piece still holds, and what to write if not.
  template <class Cells>
  void append_cells(Page& page, const Line& line, const Cells& cells) const;
  /// The empty columns that separators at the end of the model's lines make.
  void append_unnamed(Page& page, const Line& line) const;
  void append_line_end(Page& page, const Line& line, bool is_last) const;
  void append_header(Page& page) const;
  /// The model's lines from `begin` to `end`, which are no rows.
  void append_other_lines(Page& page, const char* begin, const char* end) const;
  /// Writes a cell of another dialect with its text intact. False if that cannot be done.
  bool translate(Page& page, const Piece& piece, const Input& input, bool is_number, bool has_moved,
                 Quote quote) const;

  struct RowCells;
  struct HeaderCells;
  struct FillerCells;

  const TablePlan& plan_;
  const Style& style_;
  std::size_t rows_;
  const Origins* origins_;
  Quote quote_;
  std::vector<Input> inputs_;
  std::vector<CellWriter> writers_;
  std::vector<Slot> slots_;
  /// How many slots stand before the unnamed columns, or 0 to leave those out.
  std::size_t unnamed_at_ = 0;
  /// Whether the model's counts of rows are still true.
  bool keeps_counts_ = true;
};

}  // namespace cloudcut::text
