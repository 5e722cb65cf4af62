// The most that a file may ask for, far above real use. A reader checks them before it allocates.
// Rows and edges are limited in core/index.hpp, and docs/formats.md lists them all.

#pragma once

#include <cloudcut/core/error.hpp>
#include <cloudcut/core/index.hpp>

#include <cstdint>
#include <string>
#include <string_view>

namespace cloudcut {

inline constexpr std::uint64_t kMaxColumns = 65'536;
/// Values a row in one vector column.
inline constexpr std::uint64_t kMaxWidth = 1'048'576;
inline constexpr std::uint64_t kMaxPixels = 500'000'000;
/// Rows times width, where a sparse file is read into a dense column.
inline constexpr std::uint64_t kMaxDenseValues = 1'000'000'000;
/// What one compressed file, or one member of an archive, may expand to.
inline constexpr std::uint64_t kMaxDecompressedBytes = std::uint64_t{64} << 30;

/// The variable length records of a LAS file, and its extended ones.
inline constexpr std::uint64_t kMaxLasRecords = 1'000'000;

/// For PCD and PLY. PCL addresses the points of a binary_compressed file with an int.
inline constexpr std::uint64_t kMaxCloudHeaderBytes = 4 << 20;
inline constexpr std::uint64_t kMaxCloudRowBytes = 1 << 30;
inline constexpr std::uint64_t kMaxCompressedCloudBytes = (std::uint64_t{1} << 31) - 1;

/// Of an E57 or PTX file, so that `scan` is a uint16.
inline constexpr std::uint64_t kMaxScans = 65'536;
inline constexpr std::uint64_t kMaxE57XmlBytes = 64 << 20;
/// The fields of an E57 file's points, how deep they nest, and the name of one.
inline constexpr std::uint64_t kMaxE57Fields = 256;
inline constexpr std::uint64_t kMaxE57Depth = 16;
inline constexpr std::uint64_t kMaxE57NameBytes = 256;
/// A constant field takes no room, so a small file could ask for any memory. Real ones hold about
/// one value for every two bytes.
inline constexpr std::uint64_t kMaxE57ValuesPerByte = 32;
inline constexpr std::uint64_t kFreeE57Values = 1 << 20;

/// A gzip file does not state its size, so a bomb is known by its ratio: beyond the free bytes, it
/// may expand this many times. Tables expand 3 to 50 times, and bombs 1,000 times.
inline constexpr std::uint64_t kMaxGzipRatio = 250;
inline constexpr std::uint64_t kFreeGzipBytes = std::uint64_t{128} << 20;

/// A DataError such as "70000 columns are past the limit of 65536", unless `count` is within it.
inline void require_within(std::uint64_t count, std::uint64_t limit, std::string_view what,
                           const Location& location = {}) {
  if (count <= limit) return;
  throw DataError(location, std::to_string(count) + " " + std::string(what) +
                                " are past the limit of " + std::to_string(limit));
}

}  // namespace cloudcut
