// The rows that follow a header. Binary ones of a fixed size pass through PCL's untyped cloud.

#pragma once

#include <cloudcut/io/cloud/conventions.hpp>
#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/cloud/header.hpp>
#include <cloudcut/io/format.hpp>
#include <cloudcut/io/platform/input_file.hpp>

namespace cloudcut::cloud {

/// What a header says of the points, which start at `offset` in the file.
struct Body {
  Element points;
  Storage storage = Storage::binary;
  std::uint64_t offset = 0;
  Remarks remarks{};
  Metadata metadata{};
  /// Becomes the metadata's header. May be null.
  std::shared_ptr<CloudHeader> header{};

  void keep(const TopByte& top_byte);
  /// The frame, once `points` has all its values.
  Frame whole();
  /// The frame of some or all of the points, once they have been read.
  Frame frame_of(const Element& part) const;
};

/// Reads any range of rows of a body that is not compressed.
std::unique_ptr<Reader> open_records(std::unique_ptr<const InputFile> file, Body body,
                                     const Monitor& monitor);

/// Reads PCD's binary_compressed.
Frame read_compressed(const InputFile& file, Body body, const Monitor& monitor);
/// The bytes that follow its DATA line.
std::string compress(const Element& points);

/// Warns if anything but padding follows `end`.
void check_tail(const InputFile& file, std::uint64_t end, const Monitor& monitor);

/// Fills the elements from the text that follows `header`, a row to a line. A float32 property
/// whose text is finer than that type, as survey coordinates are, is read as float64.
void read_text_body(const InputFile& file, Lines header, std::span<Element> elements,
                    const Monitor& monitor);

/// Appends the rows as text, with the fewest digits that give each number back, or as binary.
/// PCL's own writers take only a file's name, one byte order and one precision for all fields.
void write_body(const Element& element, OutputFile& file, const WriteOptions& options);

}  // namespace cloudcut::cloud
