#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/common/selection.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/source.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/columns.hpp>
#include <cloudcut/io/table/line_writer.hpp>
#include <cloudcut/io/table/table.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <set>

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

/// PTS has no header, so its columns are known only by their places.
bool fits_pts_columns(const Frame& frame, const Original& model) {
  const auto is_held = [&](const Field& field) {
    const Column* column = frame.find(field.name);
    return column != nullptr && column->width() == 1;
  };
  const auto is_new = [&](std::string_view name) {
    return frame.find(name) != nullptr &&
           std::ranges::none_of(model.fields, [&](const Field& field) {
             return equal_ignoring_case(field.name, name);
           });
  };
  return std::ranges::all_of(model.fields, is_held) && !is_new("intensity") && !is_new("red");
}

std::vector<NamedColumn> select_pts_columns(const Frame& frame, const Original& model,
                                            const Monitor& monitor) {
  std::vector<NamedColumn> columns;
  std::set<const Column*> held;
  for (const Field& field : model.fields) {
    columns.push_back({field.name, frame.at(field.name)});
    held.insert(frame.find(field.name));
  }
  Frame rest(frame.rows());
  rest.metadata() = frame.metadata();
  for (const auto& [name, column] : frame.columns()) {
    if (!held.contains(&column)) rest.add(name, column);
  }
  Selection(rest, "PTS", monitor).warn_of_rest();
  return columns;
}

std::vector<NamedColumn> select_columns(const Frame& frame, const TablePlan& plan,
                                        const Monitor& monitor) {
  const TableFormat format = plan.format;
  if (format == TableFormat::pts && plan.keeps_lines)
    return select_pts_columns(frame, *plan.model, monitor);
  constexpr const char* kNames[] = {"CSV", "TSV", "TXT", "XYZ", "PTS"};
  Selection selection(frame, kNames[static_cast<int>(format)], monitor);
  std::vector<NamedColumn> columns;
  if (holds_points(format) && !plan.keeps_lines) {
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

/// Whether the model's code page has the letters that other files and stages have brought.
bool can_encode(const TablePlan& plan) {
  const Encoding& encoding = plan.style.encoding;
  if (encoding.name.starts_with("UTF-")) return true;
  std::string words = listed(plan.headings);
  for (const auto& [name, column] : plan.columns) {
    for (const std::string& text : column.dictionary()) {
      const auto own = plan.model->spellings.find(text);
      words += own != plan.model->spellings.end() ? own->second : text;
    }
  }
  std::string bytes;
  return encode(words, encoding, bytes) == words.size();
}

TablePlan plan_table(const Frame& frame, TableFormat format, const WriteOptions& options) {
  const TableDialect& chosen = options.table;
  TablePlan plan{format};
  const std::vector<const Original*> originals = originals_in(frame);
  const Original* first = originals.empty() ? nullptr : originals[0];
  if (first != nullptr && first->format == format && !chosen.is_standard &&
      (first->layout.header != nullptr || first->rows.size() > 0)) {
    plan.model = first;
  }
  plan.style = with_choices(plan.model ? style_of(*first) : standard_style(format), chosen);
  plan.keeps_lines = plan.model != nullptr && plan.style.separator == first->layout.separator &&
                     plan.style.decimal == first->layout.decimal &&
                     (format != TableFormat::pts || fits_pts_columns(frame, *first));
  plan.keeps_irregulars = chosen.encoding.empty();
  plan.columns = select_columns(with_decimal_coordinates(frame), plan, options.monitor);
  plan.headings = headings(plan.columns);
  if (plan.model != nullptr && chosen.encoding.empty() && !can_encode(plan)) {
    options.monitor.warn(fmt::format("{} lacks some of the new letters, so the table is in UTF-8",
                                     plan.style.encoding.name));
    plan.style.encoding = {};
  }
  return plan;
}

}  // namespace

void write_table(const Frame& frame, OutputFile& file, TableFormat format,
                 const WriteOptions& options) {
  const Monitor& monitor = options.monitor;
  const TablePlan plan = plan_table(frame, format, options);
  const LineWriter lines(frame, plan);
  if (plan.keeps_lines && !lines.has_header() && plan.headings.size() > plan.model->fields.size()) {
    const std::span added = std::span(plan.headings).subspan(plan.model->fields.size());
    monitor.note(
        fmt::format("the table has no header, as it came, and its rows end with {}",
                    added.size() > 5 ? added.front() + " to " + added.back() : listed(added)));
  }

  std::atomic<std::size_t> guarded = 0;
  const auto finish = [&](Page& page, bool is_last) {
    if (is_last) lines.append_tail(page);
    guarded += page.guarded;
    return std::move(page).bytes();
  };
  const auto make = [&](std::size_t begin, std::size_t end, std::string& out) {
    Page page(plan.style.encoding);
    lines.append_rows(page, begin, end);
    out = finish(page, end == frame.rows());
  };
  Page head(plan.style.encoding);
  lines.append_head(head);
  write_blocks(file, finish(head, frame.rows() == 0), frame.rows(), plan.headings.size(), make,
               monitor);
  if (const std::size_t count = guarded; count > 0) {
    monitor.warn(
        fmt::format("{} {} that a spreadsheet could run as a formula got a leading apostrophe",
                    count, count == 1 ? "cell" : "cells"));
  }
}

}  // namespace cloudcut::text
