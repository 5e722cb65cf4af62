#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/las/tally.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/platform/output_file.hpp>

namespace cloudcut::las {

/// Writes points under a header, a frame at a time. The bytes do not depend on how the rows are
/// divided into frames.
class Writer {
 public:
  /// The counts, bounds and offsets in `header` need not be right. With the record of COPC its
  /// chunks vary in size, and `planned` has the points of those that append() is to fill.
  Writer(OutputFile& file, Header header, const Monitor& monitor = {},
         std::vector<std::size_t> planned = {});
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  /// The frame's columns are named as the header's dimensions, as those of a Reader or a Plan are.
  /// A dimension with no column is zero. Advances the monitor by the rows. Rows that are the last
  /// need not wait for more, so their last chunk is coded in parallel too.
  void append(const Frame& frame, bool is_last = false);

  /// append() in two steps, for a caller that reorders the records in between. The first fills
  /// `records` with rows from `begin` on, and the second takes the records of each chunk.
  void pack(const Frame& frame, std::size_t begin, std::span<std::byte> records);
  void append_chunks(std::span<const std::span<const std::byte>> chunks);

  /// With the counts and bounds of the rows so far.
  PublicHeader tallied() const;
  const Tally& tally() const { return tally_; }
  std::span<const laz::Chunk> chunks() const { return chunks_; }

  /// `amend` may change the header once the points are written: its extended records, which start
  /// at `evlrs_offset`, and all else but for its size.
  void finish(const std::function<void(Header&)>& amend = nullptr);

 private:
  struct Field {
    Dimension dimension;
    Column column;
  };

  std::vector<Field> fields_of(const Frame& frame);
  void pack_rows(std::span<const Field> fields, std::size_t begin, std::span<std::byte> records,
                 Tally& tally) const;
  Tally blank_tally() const;
  void write_chunk(std::span<const std::byte> bytes, std::size_t points);
  Bytes bytes_before_points();

  OutputFile& file_;
  Monitor monitor_;
  Header header_;
  laz::Layout layout_;
  /// The points of a chunk, unless it is planned.
  std::size_t full_;
  std::vector<std::size_t> planned_;
  std::vector<Dimension> dimensions_;
  std::vector<bool> has_changed_;
  Tally tally_;
  /// The records of a chunk that is not yet full.
  Bytes pending_;
  std::vector<laz::Chunk> chunks_;
};

}  // namespace cloudcut::las
