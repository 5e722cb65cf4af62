// What a file format implements. Each is one entry in the table of formats.cpp.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/options.hpp>
#include <cloudcut/io/platform/output_file.hpp>

#include <memory>
#include <string>
#include <vector>

namespace cloudcut {

/// An open file. Rows are read by range, so that a file larger than memory can stream.
class Reader {
 public:
  virtual ~Reader() = default;

  virtual std::size_t rows() const = 0;
  /// Rows [begin, end). An empty range gives the columns' names and types, and the metadata.
  virtual Frame read(std::size_t begin, std::size_t end) const = 0;
};

/// The reader of a format that cannot seek to a row, and so was loaded whole.
std::unique_ptr<Reader> reader_of(Frame frame);

struct Format {
  std::string name;
  /// In lower case, with the dot.
  std::vector<std::string> extensions;
  std::unique_ptr<Reader> (*open)(const std::string& path, const ReadOptions& options);
  /// Null for a format that is only read. It warns of whatever the format cannot hold.
  void (*write)(const Frame& frame, OutputFile& file, const WriteOptions& options);
};

}  // namespace cloudcut
