// Tables of text: CSV, TSV, TXT, XYZ and PTS.

#pragma once

#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/format.hpp>

namespace cloudcut::text {

/// The content decides how a table is read. Its format only breaks ties and names bare columns.
enum class TableFormat { csv, tsv, txt, xyz, pts };

inline bool holds_points(TableFormat format) { return format >= TableFormat::xyz; }

/// The frame keeps the file's text, as its origins.
Frame read_table(const std::string& path, TableFormat format, const ReadOptions& options);
void write_table(const Frame& frame, OutputFile& file, TableFormat format,
                 const WriteOptions& options);

/// Whether the format of this name is one of these.
inline bool is_table_format(std::string_view name) {
  return name == "csv" || name == "tsv" || name == "txt" || name == "xyz" || name == "pts";
}

/// A DataError if the frame has a column that is text only for a stray word among its numbers. A
/// table of text gives that back as it was; a format with types would store no numbers.
void require_no_stray_words(const Frame& frame);

template <TableFormat kFormat>
Format table_format(std::string name, std::vector<std::string> extensions) {
  return {std::move(name), with_gzip(std::move(extensions)),
          [](const std::string& path, const ReadOptions& options) {
            return reader_of(read_table(path, kFormat, options));
          },
          [](const Frame& frame, OutputFile& file, const WriteOptions& options) {
            write_table(frame, file, kFormat, options);
          }};
}

}  // namespace cloudcut::text
