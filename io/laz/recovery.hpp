// Which chunks a LAZ file holds, whatever its header and its chunk table say.

#pragma once

#include <cloudcut/io/laz/chunk.hpp>

namespace cloudcut::laz {

/// What a header says of its points.
struct Claim {
  /// They lie within these bytes, and so does their table.
  std::uint64_t start, end;
  std::uint64_t points;
  /// The sum of its counts by return.
  std::uint64_t returns;
};

struct Findings {
  std::vector<Chunk> chunks;
  /// False if the bytes after them may have been points, or if their last count is in doubt.
  bool is_complete = true;
  /// Why the chunks were found without their table.
  std::optional<DataError> table_fault{};
  /// Those of the last chunk, if they were decoded to count them.
  Buffer<std::byte> last_records{};
};

/// Goes by the table if it is sound, and else from one chunk to the next. Only what must be decoded
/// for that is, so the chunks may still be damaged within.
Findings find_chunks(const Layout& layout, const InputFile& file, const Claim& claim,
                     const Monitor& monitor);

/// Decodes every chunk, and keeps those that are sound.
void drop_damaged(const Layout& layout, const InputFile& file, Findings& findings,
                  const Monitor& monitor);

std::uint64_t points_in(std::span<const Chunk> chunks);

}  // namespace cloudcut::laz
