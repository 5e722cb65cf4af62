// Pixels as the codecs take and give them, and their conversion to and from a frame.

#pragma once

#include <cloudcut/core/frame.hpp>
#include <cloudcut/core/monitor.hpp>

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace cloudcut::image {

using Colour = std::array<std::uint8_t, 3>;

/// The colours of a palette image, kept so that its labels look the same when written again.
struct Palette : FormatHeader {
  std::vector<Colour> colours;
  std::vector<std::uint8_t> alphas;  ///< of the first colours; the others are opaque
};

struct Raster {
  std::size_t height = 0;
  std::size_t width = 0;
  /// 1 to 4: grey, grey and alpha, RGB, RGBA.
  std::size_t channels = 1;
  /// 1 or 2. Two-byte samples are big-endian.
  std::size_t sample_bytes = 1;
  Buffer<std::uint8_t> samples{};
  /// If set, the one channel indexes it.
  std::shared_ptr<const Palette> palette{};

  std::size_t row_bytes() const { return width * channels * sample_bytes; }
  std::uint8_t* row(std::size_t y) { return samples.data() + y * row_bytes(); }
  /// Makes room for the samples. More than kMaxPixels are a DataError.
  void allocate();
  /// The error for a header that claims more pixels than a file of this size can hold.
  [[noreturn]] void reject_size(std::size_t file_bytes) const;
};

/// The orientation, 1 to 8, in an Exif block that starts at its TIFF header. 1, which is upright,
/// if it has none or is damaged.
int exif_orientation(std::span<const std::uint8_t> exif);

/// The pixels as a viewer shows them, turned by their Exif `orientation`.
Frame to_frame(const Raster& raster, int orientation, const Monitor& monitor);

/// A picture of the given columns, or if there are none, of those that an image would have.
Raster to_raster(const Frame& frame, std::vector<std::string> channels, const Monitor& monitor);

}  // namespace cloudcut::image
