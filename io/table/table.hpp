// Tables of text: CSV, TSV, TXT, XYZ and PTS.

#pragma once

#include <cloudcut/io/common/gzip.hpp>
#include <cloudcut/io/format.hpp>

namespace cloudcut::text {

/// The content decides how a table is read. Its format only breaks ties and names bare columns.
enum class TableFormat { csv, tsv, txt, xyz, pts };

inline bool holds_points(TableFormat format) { return format >= TableFormat::xyz; }

Frame read_table(const std::string& path, TableFormat format, const ReadOptions& options);
void write_table(const Frame& frame, OutputFile& file, TableFormat format, const Monitor& monitor);

template <TableFormat kFormat>
Format table_format(std::string name, std::vector<std::string> extensions) {
  return {std::move(name), with_gzip(std::move(extensions)),
          [](const std::string& path, const ReadOptions& options) {
            return reader_of(read_table(path, kFormat, options));
          },
          [](const Frame& frame, OutputFile& file, const WriteOptions& options) {
            write_table(frame, file, kFormat, options.monitor);
          }};
}

}  // namespace cloudcut::text
