#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/io/las/tally.hpp>
#include <cloudcut/io/laz/layout.hpp>
#include <cloudcut/io/platform/output_file.hpp>

namespace cloudcut::las {

/// Writes points under a header, a frame at a time. The bytes do not depend on how the rows are
/// divided into frames.
class Writer {
 public:
  /// The counts, bounds and offsets in `header` need not be right.
  Writer(OutputFile& file, Header header, const Monitor& monitor = {});
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  /// The frame's columns are named as the header's dimensions, as those of a Reader or a Plan are.
  /// A dimension with no column is zero. Advances the monitor by the rows.
  void append(const Frame& frame) { write_rows(frame, false); }
  /// Rows that are given here need not wait for more, so their last chunk is coded in parallel too.
  void finish(const Frame& last = Frame());

 private:
  struct Field {
    Dimension dimension;
    Column column;
  };

  std::vector<Field> fields_of(const Frame& frame);
  void pack_rows(std::span<const Field> fields, std::size_t begin, std::span<std::byte> records,
                 Tally& tally) const;
  void write_rows(const Frame& frame, bool is_last);
  Bytes bytes_before_points();

  OutputFile& file_;
  Monitor monitor_;
  Header header_;
  laz::Layout layout_;
  std::vector<Dimension> dimensions_;
  std::vector<bool> has_changed_;
  Tally tally_;
  /// The records of a chunk that is not yet full.
  Bytes pending_;
  std::vector<std::uint32_t> chunk_sizes_;
};

}  // namespace cloudcut::las
