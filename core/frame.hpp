#pragma once

#include <cloudcut/core/column.hpp>
#include <cloudcut/core/graph.hpp>
#include <cloudcut/core/metadata.hpp>

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace cloudcut {

struct NamedColumn {
  std::string name;
  Column column;
};

/// Rows of named columns, an optional graph over those rows, and the source's metadata. Copies
/// share the columns and the graph. Names match in any case; an exact match comes first.
class Frame {
 public:
  explicit Frame(std::size_t rows = 0);

  std::size_t rows() const { return rows_; }
  std::span<const NamedColumn> columns() const { return columns_; }
  std::vector<std::string> names() const;

  /// Null if there is no such column. This, at() and numbers() also find a cloud's position,
  /// intensity and colour under the other names of core/roles.hpp. Changes go by name alone.
  const Column* find(std::string_view name) const;
  /// A missing column is a DataError that suggests the nearest name.
  const Column& at(std::string_view name) const;
  /// The named columns side by side as float64. A single float64 column is shared, not copied.
  Column numbers(std::span<const std::string> names) const;

  /// Appends a column, for readers. The very same name twice is a DataError.
  void add(std::string name, Column column);
  /// Replaces the column of that name in its place, whatever its type, or appends one.
  void set(std::string_view name, Column column);
  /// Writes a stage's result: as set(), but an existing column keeps its type (see Column::as),
  /// and the rows that its file marks as having no data.
  void assign(std::string_view name, const Column& column);
  void remove(std::string_view name);

  /// Null if no graph has been built.
  const std::shared_ptr<const Graph>& graph() const { return graph_; }
  void set_graph(std::shared_ptr<const Graph> graph);

  const Metadata& metadata() const { return metadata_; }
  Metadata& metadata() { return metadata_; }

  /// The given rows of every column. The graph, shape and faces no longer hold and are dropped.
  Frame take(std::span<const Index> rows) const;

 private:
  std::size_t position(std::string_view name) const;
  Column converted(std::string_view name, const Column& column, Type type) const;
  void require_rows(std::string_view what, std::size_t rows) const;

  std::size_t rows_;
  std::vector<NamedColumn> columns_;
  std::shared_ptr<const Graph> graph_;
  Metadata metadata_;
};

/// As Frame::numbers, but with those that are x, y or z in one unit: the horizontal one.
Column positions_of(const Frame& frame, std::span<const std::string> names);

}  // namespace cloudcut
