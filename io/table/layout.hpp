// Finding where a table's rows start, and what stands above them.

#pragma once

#include <cloudcut/io/table/table.hpp>
#include <cloudcut/io/text/source.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cloudcut::text {

struct Layout {
  char separator = ',';
  char decimal = '.';
  /// The header's first cell, or null; the start of its line, which may be a comment; and the next.
  const char* header = nullptr;
  const char* header_line = nullptr;
  const char* below_header = nullptr;
  /// In a comment, it may differ from the rows'.
  char header_separator = ',';
  /// The row of units, or null.
  const char* units = nullptr;
  /// The first line below the header.
  const char* rows = nullptr;
  /// Of each column: whether its first rows hold mostly words.
  std::vector<bool> wordy{};
  /// As the header spells them, so some may be empty or repeated. None if there is no header.
  std::vector<std::string> names{};
  /// The line that states the number of rows, or null, and that number.
  const char* count_line = nullptr;
  std::uint64_t count = 0;
  /// Whether further counts may stand among the rows, as between the scans of a PTS file.
  bool has_sections = false;

  std::size_t columns() const { return wordy.size(); }
};

/// Whatever `options` leaves open is found from the content. What cannot be told is a DataError
/// that names the option to set.
Layout find_layout(const Source& source, TableFormat format, const TableOptions& options);

}  // namespace cloudcut::text
