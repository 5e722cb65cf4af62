#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/type.hpp>

#include <optional>
#include <string>
#include <vector>

namespace cloudcut {

/// For tables of text. Whatever is left at its default is found from the file.
struct TableOptions {
  /// A space stands for any run of spaces and tabs.
  char separator = 0;
  char decimal = 0;
  std::optional<bool> header{};
  std::size_t skip_lines = 0;
  /// Of the first columns, in the place of any header's.
  std::vector<std::string> names{};
  std::vector<std::string> text_columns{};
  std::string encoding{};
};

struct ReadOptions {
  /// Empty: go by the extension.
  std::string format{};
  Monitor monitor{};
  TableOptions table{};
  /// Whether to keep the rest of a file that has lost points.
  bool salvage = false;
};

enum class Storage { binary, ascii, binary_big_endian, binary_compressed };

/// For LAS, LAZ and COPC. Whatever is left out is the source's, or follows from the columns.
struct LasOptions {
  /// The 4 of 1.4.
  std::optional<int> minor_version{};
  std::optional<int> point_format{};
  /// One for all axes, or one for each.
  std::vector<double> scale{};
};

/// For writing tables of text. Whatever is left at its default is as in the file that the rows came
/// from, if that has the same format, and else as the format has it.
struct TableDialect {
  /// Whether to go by the format in either case.
  bool is_standard = false;
  char separator = 0;
  char decimal = 0;
  std::string encoding{};
};

struct WriteOptions {
  /// Empty: go by the extension.
  std::string format{};
  Monitor monitor{};
  /// The columns that a PNG shows. Empty: the colours, else `intensity`, else `label`.
  std::vector<std::string> channels{};
  /// For PCD and PLY: how the rows are stored, the type of x, y and z (by default the one they
  /// have), and three numbers to subtract from them, which reading adds back.
  Storage storage = Storage::binary;
  std::optional<Type> coordinates{};
  std::vector<double> shift{};
  LasOptions las{};
  TableDialect table{};
};

}  // namespace cloudcut
