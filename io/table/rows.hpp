// Parsing a table's rows in parallel: one pass counts them, so that the next can put each value
// straight into its place.

#pragma once

#include <cloudcut/core/index.hpp>
#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/layout.hpp>
#include <cloudcut/io/text/dictionary.hpp>

#include <span>
#include <string_view>
#include <vector>

namespace cloudcut::text {

/// Whole records, for one thread.
struct RowBlock {
  const char* begin = nullptr;
  const char* end = nullptr;
  std::size_t first_row = 0;
  std::size_t rows = 0;
  /// Whether it is known to hold no line to skip.
  bool only_rows = false;
};

/// An integer that its double does not hold exactly.
struct LargeInteger {
  Index row;
  std::uint64_t magnitude;
};

/// What one block found in one column.
struct ColumnPart {
  std::uint8_t traits = 0;
  /// The first cell that is grouped or failed, for a warning.
  std::string_view odd{};
  std::vector<LargeInteger> large{};
  /// Cells as they are written, quotes included, and how often each comes.
  Dictionary texts{};
  std::vector<Index> counts{};
};

/// A column as parsed, before its type is settled.
struct RawColumn {
  enum class Role { number, text, done };

  std::string name;
  Role role = Role::number;
  /// Of all its cells, if they were parsed as numbers.
  std::uint8_t traits = 0;
  Buffer<double> numbers{};
  /// Into the dictionary of the row's block.
  Buffer<std::int32_t> codes{};
  std::vector<ColumnPart> parts{};
};

class Rows {
 public:
  /// Counts the rows, and holds them to the count that the file states.
  Rows(const Source& source, const Layout& layout);

  std::size_t size() const { return size_; }
  std::span<const RowBlock> blocks() const { return blocks_; }

  /// Fills each column as its role says. A ragged row is a DataError.
  void parse(std::span<RawColumn> columns) const;

  /// The start of the first row, and then of the line after each row.
  std::vector<const char*> boundaries() const;
  /// The first row from the line at `p` on. There must be one.
  const char* next_row(const char* p) const;
  /// Whether the line at `p` counts the rows of a section.
  bool is_count(const char* p) const { return kind_of_line(p) == Line::count; }

 private:
  enum class Line { row, blank, skipped, count };
  struct RowCount;

  Line kind_of_line(const char* p) const;
  const char* after_row(const char* p, std::vector<Cell>& scratch) const;
  RowCount count(const char* begin, const char* limit) const;
  void parse_block(std::size_t index, std::span<RawColumn> columns) const;
  [[noreturn]] void fail_ragged(const char* row) const;

  const Source& source_;
  const Layout& layout_;
  std::vector<RowBlock> blocks_;
  std::size_t size_ = 0;
};

}  // namespace cloudcut::text
