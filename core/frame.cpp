#include <cloudcut/core/error.hpp>
#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace cloudcut {

Frame::Frame(std::size_t rows) : rows_(rows) {
  if (rows > kMaxRows) {
    throw DataError(fmt::format("{} rows are past the limit of {}", rows, kMaxRows));
  }
}

std::vector<std::string> Frame::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const NamedColumn& entry : columns_) names.push_back(entry.name);
  return names;
}

const Column* Frame::find(std::string_view name) const {
  const std::size_t i = position(name);
  if (i < columns_.size()) return &columns_[i].column;
  const NamedColumn* other = find_by_role(*this, name);
  return other != nullptr ? &other->column : nullptr;
}

const Column& Frame::at(std::string_view name) const {
  if (const Column* column = find(name)) return *column;
  throw DataError({metadata_.path},
                  fmt::format("there is no column '{}'; {}", name, suggest(name, names())));
}

Column Frame::numbers(std::span<const std::string> names) const {
  if (names.size() == 1) return converted(names[0], at(names[0]), Type::float64);

  std::size_t width = 0;
  for (const std::string& name : names) width += at(name).width();
  Buffer<double> joined(rows_ * width);
  std::size_t offset = 0;
  for (const std::string& name : names) {
    const Column part = converted(name, at(name), Type::float64);
    const std::span values = part.values<double>();
    const std::size_t part_width = part.width();
    parallel_for(rows_, [&](std::size_t row) {
      for (std::size_t c = 0; c < part_width; ++c) {
        joined[row * width + offset + c] = values[row * part_width + c];
      }
    });
    offset += part_width;
  }
  return Column(std::move(joined), width);
}

void Frame::add(std::string name, Column column) {
  require_rows(fmt::format("column '{}'", name), column.rows());
  if (std::ranges::find(columns_, name, &NamedColumn::name) != columns_.end()) {
    throw DataError({metadata_.path}, fmt::format("two columns are named '{}'", name));
  }
  columns_.push_back({std::move(name), std::move(column)});
}

void Frame::set(std::string_view name, Column column) {
  const std::size_t i = position(name);
  if (i == columns_.size()) return add(std::string(name), std::move(column));
  require_rows(fmt::format("column '{}'", name), column.rows());
  columns_[i].column = std::move(column);
}

void Frame::assign(std::string_view name, const Column& column) {
  if (position(name) == columns_.size()) return set(name, column);
  const Column* existing = find(name);
  if (existing->width() != column.width()) {
    throw DataError({metadata_.path, fmt::format("column '{}'", name)},
                    fmt::format("it has {} values a row and the result has {}; name a new column",
                                existing->width(), column.width()));
  }
  const Column result = converted(name, column, existing->type());
  const NoData* markers = semantics_of(*this).find_no_data(name);
  set(name, markers != nullptr ? with_gaps_of(*existing, *markers, result) : result);
}

void Frame::remove(std::string_view name) {
  const std::size_t i = position(name);
  if (i < columns_.size()) columns_.erase(columns_.begin() + static_cast<std::ptrdiff_t>(i));
  if (semantics_of(*this).find_no_data(name) == nullptr) return;
  Semantics semantics = semantics_of(*this);
  std::erase_if(semantics.no_data,
                [&](const NoData& entry) { return equal_ignoring_case(entry.column, name); });
  set_semantics(*this, std::move(semantics));
}

void Frame::set_graph(std::shared_ptr<const Graph> graph) {
  if (graph) require_rows("the graph", graph->vertex_count());
  graph_ = std::move(graph);
}

Frame Frame::take(std::span<const Index> rows) const {
  Frame taken(rows.size());
  taken.metadata_ = metadata_;
  taken.metadata_.shape.clear();
  taken.metadata_.faces.reset();
  taken.metadata_.flow_offset.reset();
  for (const auto& [name, column] : columns_) taken.columns_.push_back({name, column.take(rows)});
  return taken;
}

std::size_t Frame::position(std::string_view name) const {
  auto found = std::ranges::find(columns_, name, &NamedColumn::name);
  if (found == columns_.end()) {
    found = std::ranges::find_if(
        columns_, [&](const NamedColumn& entry) { return equal_ignoring_case(entry.name, name); });
  }
  return static_cast<std::size_t>(found - columns_.begin());
}

Column Frame::converted(std::string_view name, const Column& column, Type type) const {
  try {
    return column.as(type);
  } catch (const DataError& error) {
    const std::string& row = error.location().place;
    throw DataError(
        {metadata_.path, fmt::format("column '{}'{}{}", name, row.empty() ? "" : ", ", row)},
        error.cause());
  }
}

void Frame::require_rows(std::string_view what, std::size_t rows) const {
  if (rows != rows_) {
    throw DataError({metadata_.path},
                    fmt::format("{} has {} rows where the data has {}", what, rows, rows_));
  }
}

}  // namespace cloudcut
