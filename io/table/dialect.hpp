// Finding a table's separator and decimal mark from its first lines.

#pragma once

#include <cloudcut/io/table/cells.hpp>
#include <cloudcut/io/table/table.hpp>

#include <span>
#include <vector>

namespace cloudcut::text {

enum class Content { missing, number, word };

struct Record {
  const char* begin = nullptr;
  const char* next = nullptr;
  char separator = ',';
  /// The text of the last comment line above it, or null.
  const char* comment = nullptr;
  std::vector<Cell> cells{};
  /// Of each cell. A number may have either decimal mark.
  std::vector<Content> contents{};

  std::size_t size() const { return cells.size(); }
  std::size_t count(Content content) const;
};

/// The first records of a table, without comments and empty rows.
struct Sample {
  char separator = ',';
  std::vector<Record> records{};
  /// The number of cells that rows have.
  std::size_t columns = 0;
  /// The text of the last comment line seen, or null.
  const char* comment = nullptr;
};

Record read_record(const Source& source, const char* at, char separator);

/// The sample from `from` on, split by `separator`, or if that is 0 by the one that fits best.
Sample take_sample(const Source& source, const char* from, TableFormat format, char separator);

/// Whether the numbers in a record are the wavelengths or the like that name the columns below it.
bool heads_spectra(const Record& header, std::span<const Record> below);

/// '.' or ','. Where the numbers could be read either way, a DataError names the option.
char find_decimal_mark(const Source& source, const Sample& sample);

}  // namespace cloudcut::text
