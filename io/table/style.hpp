// How a table is written: as its format has it, as the file that it came from, or as the user says.

#pragma once

#include <cloudcut/io/table/original.hpp>
#include <cloudcut/io/text/encoding.hpp>

#include <string>

namespace cloudcut::text {

struct Style {
  char separator = ',';
  char decimal = '.';
  /// The blanks before each cell but the first: none, the space of "a, b", or all that parts cells.
  std::string gap{};
  std::string line_end = "\n";
  Encoding encoding{};
  /// Whether these stand in quotes even where they need none.
  bool quotes_headings = false;
  bool quotes_texts = false;
  bool quotes_numbers = false;
};

Style standard_style(TableFormat format);

/// As its header and its first rows show it.
Style style_of(const Original& original);

/// `style` with what the user has chosen in its place.
Style with_choices(Style style, const TableDialect& chosen);

}  // namespace cloudcut::text
