// The values of a frame as the cells of a table.

#pragma once

#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/style.hpp>

#include <string>
#include <vector>

namespace cloudcut::text {

/// Writes the cells of one column. Values are counted across rows.
class CellWriter {
 public:
  /// `marks_whole`: whether reals that are all whole get ".0", lest they read back as integers.
  /// `model`, if not null, is the table whose spellings to use.
  CellWriter(Column column, bool marks_whole, const Style& style, Quote quote,
             const Original* model);

  const Column& column() const { return column_; }

  /// Whether value `i` is what the cell of that file's field says.
  bool is_said_by(std::size_t i, Cell cell, const Original& original, const Field& field) const;

  /// Returns whether the cell is a formula, which it has guarded.
  bool append(std::string& out, std::size_t i) const;

 private:
  Column column_;
  const Style& style_;
  bool marks_whole_ = false;
  std::span<const double> doubles_;
  std::span<const float> floats_;
  std::vector<std::string> texts_;
};

/// Gives the style's decimal mark and quotes to the number that `out` holds from `start` on, whose
/// mark is `decimal`.
void restyle_number(std::string& out, std::size_t start, char decimal, const Style& style);

}  // namespace cloudcut::text
