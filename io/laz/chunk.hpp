// The LAZ codec (Isenburg, "LASzip: lossless compression of LiDAR data", 2013). A chunk is its
// first record as it is, then the others coded from fresh models, so chunks are independent.
// The points of a file are the offset of the chunk table, the chunks, and that table.

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/laz/layout.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <functional>
#include <optional>
#include <vector>

namespace cloudcut::laz {

struct Chunk {
  std::uint64_t offset;
  std::uint64_t size;
  std::uint64_t points;

  bool operator==(const Chunk&) const = default;
};

/// No symbol of a model is certain, so even a repeated point costs 1/200 of a bit.
inline constexpr std::uint64_t kMostPointsPerByte = 2048;
/// A sound stream is read to its last byte. Allow for a writer that pads it.
inline constexpr std::ptrdiff_t kMostUnread = 4;

using RecordSink = std::function<void(std::span<const std::byte> records)>;

/// Hands the records to `sink` in order, a few hundred at a time. LAZ has no checksum, but damage
/// nearly always makes a stream end at the wrong byte, which is a DataError.
void decode_chunk(const Layout& layout, const InputFile& file, const Chunk& chunk,
                  const RecordSink& sink);

/// `records` holds at least one.
Bytes encode_chunk(const Layout& layout, std::span<const std::byte> records);

/// The layered chunk at `offset`, which states its own size and count. Nothing unless it ends by
/// byte `end`.
std::optional<Chunk> layered_chunk_at(const Layout& layout, const InputFile& file,
                                      std::uint64_t offset, std::uint64_t end);

/// What decoding shows of a point-wise chunk, which states neither.
struct Scan {
  /// The chunk may have this size. Where a point costs less than a byte, several counts may fit it.
  struct End {
    std::uint64_t size, fewest, most;
  };
  std::vector<End> ends;
  /// If the bytes ran out, or turned to zeros: as many points as were whole before that.
  std::optional<Chunk> remnant;
};

/// Decodes no more bytes and points than `most` has. `sink` gets a few records too many.
Scan scan_chunk(const Layout& layout, const InputFile& file, const Chunk& most,
                const Monitor& monitor, const RecordSink& sink);

struct ChunkTable {
  /// None is empty. Those of a fixed size count as full, even the last.
  std::vector<Chunk> chunks;
  /// Whether they end short of the table.
  bool has_gap = false;
};

/// Where the file places the table of the points that start at byte `start`. Nothing unless that is
/// between them and its end.
std::optional<std::uint64_t> find_chunk_table(const InputFile& file, std::uint64_t start);

/// A DataError if the table is missing, or its chunks do not lie between `start` and itself.
ChunkTable read_chunk_table(const Layout& layout, const InputFile& file, std::uint64_t start);

Bytes encode_chunk_table(const Layout& layout, std::span<const Chunk> chunks);

}  // namespace cloudcut::laz
