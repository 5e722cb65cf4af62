// The LAZ codec (Isenburg, "LASzip: lossless compression of LiDAR data", 2013). A chunk is its
// first record as it is, then the others coded from fresh models, so chunks are independent.
// The points of a file are the offset of the chunk table, the chunks, and that table.

#pragma once

#include <cloudcut/io/laz/layout.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <functional>
#include <vector>

namespace cloudcut::laz {

struct Chunk {
  std::uint64_t offset;
  std::uint64_t size;
  std::uint64_t points;
};

using RecordSink = std::function<void(std::span<const std::byte> records)>;

/// Hands the records to `sink` in order, a few hundred at a time. LAZ has no checksum, but damage
/// nearly always makes a stream end at the wrong byte, which is a DataError.
void decode_chunk(const Layout& layout, const InputFile& file, const Chunk& chunk,
                  const RecordSink& sink);

/// `records` holds at least one.
Bytes encode_chunk(const Layout& layout, std::span<const std::byte> records);

/// The chunks, none empty, of the points that start at byte `start`. They lie within the file and
/// hold `points` in all, or else it is a DataError.
std::vector<Chunk> read_chunk_table(const Layout& layout, const InputFile& file,
                                    std::uint64_t start, std::uint64_t points);

/// For chunks of a fixed number of points and these sizes in bytes.
Bytes encode_chunk_table(std::span<const std::uint32_t> sizes);

}  // namespace cloudcut::laz
