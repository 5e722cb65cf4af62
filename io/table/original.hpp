// What the reader keeps of a table, so that the writer can give it back as it came.

#pragma once

#include <cloudcut/core/origins.hpp>
#include <cloudcut/io/table/rows.hpp>

#include <string>
#include <unordered_map>
#include <vector>

namespace cloudcut::text {

/// A column of the file.
struct Field {
  /// In the frame, where value 0 of the vector column `v` is `v[0]`.
  std::string name;
  /// Whether the user's `names` gave it another name than the header.
  bool is_renamed = false;
  bool is_listed_as_text = false;
  /// Whether any number has decimals or an exponent.
  bool has_reals = false;
  /// The first word that makes text of what seem to be numbers, or null, and what to say of it.
  const char* stray_word = nullptr;
  std::string complaint{};
};

struct Original final : FormatHeader {
  Original(Source text, TableFormat its_format, const TableOptions& options)
      : source(std::move(text)),
        format(its_format),
        layout(find_layout(source, format, options)),
        rows(source, layout) {}
  Original(const Original&) = delete;
  Original& operator=(const Original&) = delete;

  Source source;
  TableFormat format;
  Layout layout;
  Rows rows;
  /// Without the empty columns that a separator at the end of each line leaves.
  std::vector<Field> fields;
  /// The file's own spelling of each text that it never has in the composed form.
  std::unordered_map<std::string, std::string> spellings;
};

/// The field of each name, or kNoIndex. As in a frame, any case matches, and the exact one first.
std::vector<Index> fields_named(std::span<const std::string> names, const Original& original);

/// One for each file of the frame's origins. Null stands for a file that is no table.
std::vector<const Original*> originals_in(const Frame& frame);

}  // namespace cloudcut::text
