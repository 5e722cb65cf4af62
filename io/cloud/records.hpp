// Binary bodies whose rows all have the same size. They pass through PCL's untyped cloud.

#pragma once

#include <cloudcut/io/cloud/element.hpp>
#include <cloudcut/io/cloud/remarks.hpp>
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

  /// The frame of some or all of the points, once they have been read.
  Frame frame_of(const Element& part) const;
};

/// Reads any range of rows of a body that is not compressed.
std::unique_ptr<Reader> open_records(std::unique_ptr<const InputFile> file, Body body,
                                     const Monitor& monitor);

/// Reads PCD's binary_compressed.
Frame read_compressed(const InputFile& file, const Body& body, const Monitor& monitor);
/// The bytes that follow its DATA line.
std::string compress(const Element& points);

/// Warns if anything but padding follows `end`.
void check_tail(const InputFile& file, std::uint64_t end, const Monitor& monitor);

}  // namespace cloudcut::cloud
