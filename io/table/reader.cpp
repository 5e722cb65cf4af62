#include <cloudcut/core/names.hpp>
#include <cloudcut/io/sparse/sparse.hpp>
#include <cloudcut/io/table/columns.hpp>
#include <cloudcut/io/table/table.hpp>
#include <cloudcut/io/text/number.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::text {
namespace {

using Role = RawColumn::Role;

/// The columns of these names, or none unless all are there and hold no words.
std::vector<RawColumn*> numeric_group(std::vector<RawColumn>& columns,
                                      std::initializer_list<std::string_view> names) {
  std::vector<RawColumn*> group;
  for (const std::string_view name : names) {
    const auto found = std::ranges::find_if(
        columns, [&](const RawColumn& column) { return equal_ignoring_case(column.name, name); });
    if (found == columns.end() || found->role != Role::number || (found->traits & kWord) != 0) {
      return {};
    }
    group.push_back(&*found);
  }
  return group;
}

/// Other formats and their viewers expect colours of 8 or 16 bits, unless they run from 0 to 1.
void narrow_colours(std::vector<NamedColumn>& columns) {
  std::vector<Column*> channels;
  double top = 0;
  for (auto& [name, column] : columns) {
    const std::string folded = lowercase(name);
    if (folded != "red" && folded != "green" && folded != "blue") continue;
    if (column.type() != Type::int32 && column.type() != Type::float64) return;
    const auto is_level = [&](double value) {
      top = std::max(top, value);
      return value >= 0 && value <= 65535 && value == static_cast<int>(value);
    };
    const bool are_levels = column.type() == Type::int32
                                ? std::ranges::all_of(column.values<std::int32_t>(), is_level)
                                : std::ranges::all_of(column.values<double>(), is_level);
    if (!are_levels) return;
    channels.push_back(&column);
  }
  if (channels.size() != 3 || (top <= 1 && channels[0]->type() == Type::float64)) return;
  for (Column* channel : channels) *channel = channel->as(top > 255 ? Type::uint16 : Type::uint8);
}

std::vector<bool> asked_as_text(const std::vector<std::string>& names, const Source& source,
                                const TableOptions& options) {
  std::vector<bool> asked(names.size());
  for (const std::string& wanted : options.text_columns) {
    auto found = std::ranges::find(names, wanted);
    if (found == names.end()) {
      found = std::ranges::find_if(names,
                                   [&](auto& name) { return equal_ignoring_case(name, wanted); });
    }
    if (found == names.end()) {
      source.fail(nullptr, fmt::format("`text_columns` lists '{}', which is no column; {}", wanted,
                                       suggest(wanted, names)));
    }
    asked[found - names.begin()] = true;
  }
  return asked;
}

/// A separator at the end of every line leaves a column with no name and no values.
void drop_trailing_blanks(std::vector<RawColumn>& columns, const Layout& layout) {
  while (columns.size() > 1 && columns.back().name == numbered_name(columns.size() - 1)) {
    if (!layout.names.empty() && !layout.names[columns.size() - 1].empty()) return;
    const RawColumn& last = columns.back();
    const auto is_nan = [](double value) { return std::isnan(value); };
    if (last.traits != kMissing || !std::ranges::all_of(last.numbers, is_nan)) return;
    columns.pop_back();
  }
}

/// Parses again the columns that numbers would not keep, such as ids with a late letter.
void reparse_as_text(std::vector<RawColumn>& columns, const Layout& layout, const Rows& rows) {
  std::vector<RawColumn> again(layout.columns(), {.name = {}, .role = Role::done});
  bool any = false;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (columns[c].role != Role::number || !needs_text(columns[c])) continue;
    again[c] = {columns[c].name, Role::text};
    columns[c] = {};
    any = true;
  }
  if (!any) return;
  rows.parse(again);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (again[c].role == Role::text) columns[c] = std::move(again[c]);
  }
}

std::vector<NamedColumn> read_columns(Original& table, const TableOptions& options) {
  const Source& source = table.source;
  const Layout& layout = table.layout;
  const Rows& rows = table.rows;
  const std::vector<std::string> names = column_names(source, layout, options);
  const std::vector<bool> asked = asked_as_text(names, source, options);
  std::vector<RawColumn> raw;
  raw.reserve(names.size());
  for (std::size_t c = 0; c < names.size(); ++c) {
    raw.push_back({names[c], asked[c] || layout.wordy[c] ? Role::text : Role::number});
  }

  if (rows.size() == 0) source.warn(nullptr, "the table has no rows");
  rows.parse(raw);
  drop_trailing_blanks(raw, layout);
  if (layout.names.empty() && options.names.empty()) name_as_points(raw, table.format, source);
  for (std::size_t c = 0; c < raw.size(); ++c) {
    const bool is_renamed =
        c < options.names.size() && (layout.names.empty() || options.names[c] != layout.names[c]);
    table.fields.push_back({.name = raw[c].name,
                            .is_renamed = is_renamed,
                            .is_listed_as_text = asked[c],
                            .has_reals = (raw[c].traits & kReal) != 0});
  }
  // Whole coordinates are no less continuous, and zeros before them are mere padding.
  for (RawColumn* axis : numeric_group(raw, {"x", "y", "z"})) axis->traits |= kReal;
  reparse_as_text(raw, layout, rows);

  std::vector<NamedColumn> columns;
  for (std::size_t c = 0; c < raw.size(); ++c) {
    std::string name = raw[c].name;
    columns.push_back({std::move(name), raw[c].role == Role::text
                                            ? text_column(std::move(raw[c]), table, c)
                                            : number_column(std::move(raw[c]), source)});
  }
  return columns;
}

}  // namespace

Frame read_table(const std::string& path, TableFormat format, const ReadOptions& options) {
  Source source(path, options.monitor, options.table.encoding);
  if (options.format.empty() && format == TableFormat::txt && looks_like_libsvm(source)) {
    source.note(nullptr, "it is read as LIBSVM");
    return read_libsvm(source);
  }
  const auto table = std::make_shared<Original>(std::move(source), format, options.table);
  std::vector<NamedColumn> columns = read_columns(*table, options.table);
  narrow_colours(columns);
  Frame frame(columns.front().column.rows());
  for (auto& [name, column] : join_vectors(std::move(columns))) {
    frame.add(std::move(name), std::move(column));
  }
  table->source.forget_monitor();
  frame.metadata().origins = std::make_shared<const Origins>(table, frame.rows());
  return frame;
}

}  // namespace cloudcut::text
