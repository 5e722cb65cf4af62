#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/cloud/body.hpp>
#include <cloudcut/io/cloud/cloud.hpp>

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <cstring>

namespace cloudcut::cloud {
namespace {

constexpr std::size_t kWrittenBlockBytes = 1 << 18;
constexpr std::size_t kBlocksPerBatch = 64;
/// The longest double, and the space after it.
constexpr std::size_t kCellCharacters = 25;

/// The first of the values that a row has, or for the row after the last, their number.
std::size_t first_value(const Property& property, std::size_t row) {
  return property.starts.empty() ? row * property.width : property.starts[row];
}

template <class T>
char* put(char* at, T value, Storage storage) {
  if (storage != Storage::ascii) {
    std::memcpy(at, &value, sizeof value);
    if (storage == Storage::binary_big_endian) std::reverse(at, at + sizeof value);
    return at + sizeof value;
  }
  if constexpr (std::is_floating_point_v<T>) {
    if (std::isnan(value)) value = std::abs(value);  // not every reader knows "-nan"
  }
  at = std::to_chars(at, at + kCellCharacters, value).ptr;
  *at = ' ';
  return at + 1;
}

Buffer<char> encode(const Element& element, std::size_t begin, std::size_t end, Storage storage) {
  std::size_t cells = 0;
  for (const Property& property : element.properties) {
    cells += first_value(property, end) - first_value(property, begin);
    if (property.length_type) cells += end - begin;
  }
  Buffer<char> bytes(cells * (storage == Storage::ascii ? kCellCharacters : sizeof(double)));
  char* at = bytes.data();
  for (std::size_t row = begin; row < end; ++row) {
    for (const Property& property : element.properties) {
      const std::size_t first = first_value(property, row);
      const std::size_t count = first_value(property, row + 1) - first;
      if (property.length_type) {
        at = property.length_type == Type::uint8
                 ? put(at, static_cast<std::uint8_t>(count), storage)
             : size_of(*property.length_type) == 2
                 ? put(at, static_cast<std::uint16_t>(count), storage)
                 : put(at, static_cast<std::uint32_t>(count), storage);
      }
      visit_type(property.type, [&]<class T>(T) {
        const T* values = reinterpret_cast<const T*>(property.values.bytes().data()) + first;
        for (std::size_t i = 0; i < count; ++i) at = put(at, values[i], storage);
      });
    }
    if (storage == Storage::ascii) at[-1] = '\n';
  }
  bytes.resize(at - bytes.data());
  return bytes;
}

}  // namespace

void write_body(const Element& element, OutputFile& file, const WriteOptions& options) {
  if (element.rows == 0) return;
  const std::size_t block = 1 + kWrittenBlockBytes / element.row_bytes();
  const std::size_t batch = block * kBlocksPerBatch;
  options.monitor.begin("writing", element.rows);
  for (std::size_t first = 0; first < element.rows; first += batch) {
    const std::size_t count = std::min(batch, element.rows - first);
    const auto encode_block = [&](std::size_t begin, std::size_t end) {
      options.monitor.advance(end - begin);
      return encode(element, first + begin, first + end, options.storage);
    };
    for (const Buffer<char>& bytes : parallel_map_blocks(count, encode_block, block)) {
      file.append(std::as_bytes(std::span(bytes)));
    }
  }
}

void check_options(std::string_view format, const WriteOptions& options) {
  if (!options.shift.empty() && options.shift.size() != 3) {
    throw ConfigError("`shift` needs three numbers, for x, y and z");
  }
  if (format == "pcd" && options.storage == Storage::binary_big_endian) {
    throw ConfigError("PCD has no big-endian `storage`; PLY has");
  }
  if (format == "ply" && options.storage == Storage::binary_compressed) {
    throw ConfigError("PLY has no compressed `storage`; PCD has");
  }
  if (format != "pcd" && format != "ply" &&
      (options.storage != Storage::binary || options.coordinates || !options.shift.empty())) {
    throw ConfigError(
        fmt::format("`storage`, `coordinates` and `shift` are for PCD and PLY, not {}", format));
  }
}

}  // namespace cloudcut::cloud
