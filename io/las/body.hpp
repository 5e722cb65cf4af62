// Where the points of a file are, which a damaged header or chunk table does not tell.

#pragma once

#include <cloudcut/io/las/header.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/options.hpp>

namespace cloudcut::las {

struct Body {
  /// Nothing for plain LAS, whose points are divided into chunks too.
  std::optional<laz::Layout> layout;
  std::vector<laz::Chunk> chunks;
  /// Those of the last chunk, if they have been decoded already.
  Buffer<std::byte> last_records;
};

/// Warns if the header or the table is wrong and every point is there. If some are lost it is a
/// DataError, or with `salvage` a warning.
Body find_points(const InputFile& file, const Header& header, const ReadOptions& options);

}  // namespace cloudcut::las
