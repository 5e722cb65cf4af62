// Naming a table's parsed columns, and settling their types.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/table/original.hpp>

#include <span>
#include <string>
#include <vector>

namespace cloudcut::text {

/// The name of a column that has none: column_1 for position 0.
std::string numbered_name(std::size_t position);

/// The header's names or the user's, made distinct, with numbered names in the gaps.
std::vector<std::string> column_names(const Source& source, const Layout& layout,
                                      const TableOptions& options);

/// Gives parsed columns with no header the names usual in clouds, where their values fit them.
void name_as_points(std::span<RawColumn> columns, TableFormat format, const Source& source);

/// How value `index` of a vector column is headed: `features[0]`.
std::string element_name(std::string_view name, std::size_t index);

/// Joins each run of numeric columns that element_name() has headed into one vector column.
std::vector<NamedColumn> join_vectors(std::vector<NamedColumn> columns);

/// Whether numbers would not keep what its cells say: they hold words, or integers that are padded
/// with zeros or that no one type holds exactly.
bool needs_text(const RawColumn& column);

/// int32, int64 or uint64 if every cell is an integer, and otherwise float64.
Column number_column(RawColumn column, const Source& source);

/// Column `c` of the table, whose fields are named. Texts take their composed form, unless the user
/// has listed the column as text. Otherwise words among numbers are a warning, and those that look
/// like faults are noted in the field; in a position they are a DataError.
Column text_column(RawColumn column, Original& table, std::size_t c);

}  // namespace cloudcut::text
