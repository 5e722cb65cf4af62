// How a file's points are compressed, as its "laszip encoded" record says.

#pragma once

#include <cloudcut/io/common/bytes.hpp>

#include <cstdint>
#include <span>
#include <string_view>

namespace cloudcut::laz {

inline constexpr std::string_view kRecordUser = "laszip encoded";
inline constexpr std::uint16_t kRecordId = 22204;

enum class Scheme {
  version_1,  ///< the point-wise scheme of LASzip 1, which is only read
  pointwise,  ///< formats 0 to 5: one stream, point after point
  layered,    ///< formats 6 to 10: a stream for each field
};

struct Layout {
  /// What the writer uses for this point format. `record_size` includes the extra bytes.
  Layout(int point_format, std::size_t record_size);

  Scheme scheme;
  bool is_chunked = true;
  /// Points in each chunk but the last, or 0 if the chunk table tells.
  std::uint32_t chunk_size = 50'000;
  /// Of the layered items. 4 differs from 3 only where points have a scanner channel.
  std::uint16_t item_version = 3;

  std::size_t record_size;
  /// Where each part starts in a record, or 0 if the format lacks it.
  std::size_t time = 0, colour = 0, infrared = 0, wave_packet = 0;
  /// Where the extra bytes start. They run to the end.
  std::size_t extra_bytes = 0;
};

/// A DataError if the record disagrees with the point format or names an unknown method.
Layout parse_layout(std::span<const std::byte> payload, int point_format, std::size_t record_size);

Bytes layout_payload(const Layout& layout);

}  // namespace cloudcut::laz
