#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/columns.hpp>
#include <cloudcut/io/table/table.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::text {
namespace {

using las::Grid;

/// The lowest power of ten that makes both scale and offset whole, but for rounding, or 0.
double denominator_of(const Grid& grid) {
  double power = 1;
  const auto is_whole = [&](double value) {
    return std::abs(std::rint(value * power) - value * power) <= 0x1p-51 * std::abs(value * power);
  };
  for (int decimals = 0; decimals <= 9; ++decimals) {
    if (is_whole(grid.scale) && is_whole(grid.offset)) return power;
    power *= 10;
  }
  return 0;
}

Column as_decimals(std::span<const double> values, const Grid& grid, double denominator) {
  const Grid whole{std::rint(grid.scale * denominator), std::rint(grid.offset * denominator)};
  Buffer<double> decimals(values.size());
  parallel_for(values.size(), [&](std::size_t i) {
    const double steps = std::rint(grid.steps(values[i]));
    const double numerator = whole.value(steps);
    const bool exact = grid.value(steps) == values[i] && std::abs(numerator) < 1e15;
    decimals[i] = exact ? numerator / denominator : values[i];
  });
  return Column(std::move(decimals));
}

/// The frame with its LAS coordinates as the decimals that they stand for, to be written as text.
/// Scaling leaves 637012.2400000001 where the file says 63701224 hundredths. Values off the file's
/// grid, and frames from other formats, stay as they are.
Frame with_decimal_coordinates(Frame frame) {
  const las::Source* source = las::source_of(frame);
  for (std::size_t axis = 0; source != nullptr && axis < 3; ++axis) {
    const std::string_view name = std::string_view("xyz").substr(axis, 1);
    const Column* column = frame.find(name);
    if (column == nullptr || column->type() != Type::float64 || column->width() != 1) continue;
    const Grid grid{source->header.fields.scale[axis], source->header.fields.offset[axis]};
    if (const double denominator = denominator_of(grid); denominator > 0) {
      frame.set(name, as_decimals(column->values<double>(), grid, denominator));
    }
  }
  return frame;
}

/// Writes the cells of one column.
class CellWriter {
 public:
  /// `may_be_empty`: whether an empty cell can stand for a missing value.
  CellWriter(Column column, bool is_position, bool may_be_empty, Quote quote)
      : column_(std::move(column)), may_be_empty_(may_be_empty) {
    if (column_.type() == Type::float64) doubles_ = column_.values<double>();
    if (column_.type() == Type::float32) floats_ = column_.values<float>();
    const auto is_whole = [](double value) {
      return value == std::floor(value) && std::abs(value) < 1e15;
    };
    mark_whole_ = is_floating(column_.type()) && !is_position &&
                  std::ranges::all_of(doubles_, is_whole) && std::ranges::all_of(floats_, is_whole);
    const std::span dictionary = column_.dictionary();
    texts_.resize(dictionary.size());
    parallel_for(texts_.size(), [&](std::size_t i) { texts_[i] = escape(dictionary[i], quote); });
  }

  /// Each cell is followed by the separator.
  void append_row(std::string& out, std::size_t row, char separator) const {
    for (std::size_t i = row * column_.width(); i < (row + 1) * column_.width(); ++i) {
      append_cell(out, i);
      out += separator;
    }
  }

 private:
  void append_cell(std::string& out, std::size_t i) const {
    if (column_.type() == Type::text) {
      const std::int32_t code = column_.values<std::int32_t>()[i];
      out += code >= 0 ? std::string_view(texts_[code]) : may_be_empty_ ? "" : "\"\"";
    } else if (!doubles_.empty() ? std::isnan(doubles_[i])
                                 : !floats_.empty() && std::isnan(floats_[i])) {
      if (!may_be_empty_) out += "nan";
    } else {
      append_number(out, column_, i);
      if (mark_whole_ || out.ends_with("-0")) out += ".0";  // integers have no negative zero
    }
  }

  Column column_;
  bool may_be_empty_;
  /// Real numbers that all happen to be whole would otherwise read back as integers.
  bool mark_whole_ = false;
  std::span<const double> doubles_;
  std::span<const float> floats_;
  std::vector<std::string> texts_;
};

std::vector<NamedColumn> select_columns(const Frame& frame, TableFormat format,
                                        const Monitor& monitor) {
  constexpr const char* kNames[] = {"CSV", "TSV", "TXT", "XYZ", "PTS"};
  Selection selection(frame, kNames[static_cast<int>(format)], monitor);
  std::vector<NamedColumn> columns;
  if (holds_points(format)) {
    const auto [x, y, z] = selection.position();
    columns = {{"x", x}, {"y", y}, {"z", z}};
  }
  if (format == TableFormat::pts) {
    const bool has_colours = frame.find("red") && frame.find("green") && frame.find("blue");
    for (const char* name : {"intensity", "red", "green", "blue"}) {
      if (const auto column = selection.scalar(name)) columns.push_back({name, *column});
      if (!has_colours) break;
    }
  } else {
    for (NamedColumn& column : selection.rest()) columns.push_back(std::move(column));
  }
  if (columns.empty()) throw DataError("the data has no columns to write");
  selection.warn_of_rest();
  return columns;
}

std::vector<std::string> headings(const std::vector<NamedColumn>& columns) {
  std::vector<std::string> names;
  for (const auto& [name, column] : columns) {
    require_within(names.size() + column.width(), kMaxColumns, "columns");
    for (std::size_t i = 0; i < column.width(); ++i) {
      names.push_back(column.width() == 1 ? name : element_name(name, i));
    }
  }
  return names;
}

/// A table of one column has no separator to show that its blanks are none.
Quote quote_for(char separator, std::size_t columns) {
  return separator == kBlanks || columns == 1 ? Quote::also_blanks : Quote::where_needed;
}

std::string head_of(const std::vector<std::string>& names, std::size_t rows, TableFormat format,
                    char separator) {
  if (format == TableFormat::pts) return fmt::format("{}\n", rows);
  // Programs that read XYZ expect no header, but pass over a comment.
  if (format == TableFormat::xyz && names.size() == 3 && rows > 0) return "";
  std::string head = format == TableFormat::xyz ? "# " : "";
  // A header with numbers in it is told from a row by its quotes.
  const auto is_word = [](const std::string& name) {
    return (parse_number(name, '.').traits & kWord) != 0;
  };
  const Quote quote =
      std::ranges::all_of(names, is_word) ? quote_for(separator, names.size()) : Quote::always;
  for (const std::string& name : names) head.append(escape(name, quote)).push_back(separator);
  head.back() = '\n';
  return head;
}

}  // namespace

void write_table(const Frame& frame, OutputFile& file, TableFormat format, const Monitor& monitor) {
  const char separator = format == TableFormat::csv   ? ','
                         : format == TableFormat::tsv ? '\t'
                                                      : kBlanks;
  const std::vector<NamedColumn> columns =
      select_columns(with_decimal_coordinates(frame), format, monitor);
  const std::vector<std::string> names = headings(columns);
  const bool has_position =
      holds_points(format) || (frame.find("x") && frame.find("y") && frame.find("z"));
  std::vector<CellWriter> writers;
  for (const auto& [name, column] : columns) {
    const bool is_axis =
        name.size() == 1 && std::string_view("xyzXYZ").find(name) != std::string_view::npos;
    writers.emplace_back(column, has_position && is_axis, separator != kBlanks,
                         quote_for(separator, names.size()));
  }
  // Readers skip a row of bare separators, so one cell of it must say that it is missing.
  const std::string_view missing = columns[0].column.type() == Type::text ? "\"\"" : "nan";

  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    for (std::size_t row = begin; row < end; ++row) {
      const std::size_t start = out.size();
      for (const CellWriter& writer : writers) writer.append_row(out, row, separator);
      if (out.size() - start == names.size()) out.insert(start, missing);
      out.back() = '\n';
    }
  };
  write_blocks(file, head_of(names, frame.rows(), format, separator), frame.rows(), names.size(),
               make, monitor);
}

}  // namespace cloudcut::text
