#include <cloudcut/core/error.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/laz/integer_coder.hpp>

#include <fmt/core.h>

namespace cloudcut::laz {
namespace {

constexpr unsigned kPointsContext = 0;
constexpr unsigned kSizeContext = 1;
/// No symbol of a model is certain, so even a repeated point costs 1/200 of a bit.
constexpr std::uint64_t kMostPointsPerByte = 2048;
/// Two integers, at their very worst.
constexpr std::uint64_t kMostBytesPerEntry = 16;

[[noreturn]] void reject_table(std::uint64_t byte, const std::string& cause) {
  throw DataError({"", fmt::format("chunk table at byte {}", byte)},
                  cause + "; the file is cut off or damaged");
}

std::uint64_t find_table(const InputFile& file, std::uint64_t start) {
  const auto offset_at = [&](std::uint64_t at) {
    return load<std::uint64_t>(file.read(at, 8, "the offset of the chunk table"), 0);
  };
  std::uint64_t offset = offset_at(start);
  // A writer that cannot seek leaves -1, and puts the offset last.
  if (offset == ~std::uint64_t{0}) offset = offset_at(file.size() - 8);
  if (offset < start + 8)
    reject_table(offset, "it would lie before the points, so it was never written");
  if (offset > file.size() - 8)
    reject_table(offset, fmt::format("the file ends at byte {}", file.size()));
  return offset;
}

std::vector<Chunk> decode_table(const Layout& layout, const InputFile& file, std::uint64_t start,
                                std::uint64_t points) {
  const std::uint64_t table = find_table(file, start);
  const Buffer<std::byte> head = file.read(table, 8, "the chunk table");
  const std::uint64_t count = load<std::uint32_t>(head, 4);
  std::uint64_t offset = start + 8;
  if (load<std::uint32_t>(head, 0) != 0)
    reject_table(table, "it does not start with its version, 0");
  if (count > table - offset + 1)
    reject_table(table, fmt::format("{} chunks cannot precede it", count));

  const std::uint64_t size = std::min(file.size() - table - 8, 8 + count * kMostBytesPerEntry);
  Buffer<std::byte> bytes = file.read(table + 8, size, "the chunk table");
  bytes.resize(size + Decoder::kPadding, std::byte{0});
  Decoder decoder{std::span(bytes).first(size)};
  IntegerCoder<32> entries(2);
  std::vector<Chunk> chunks;
  Chunk chunk{};
  std::uint64_t total = 0;
  for (std::uint64_t i = 0; i < count; ++i) {
    if (layout.chunk_size == 0)
      chunk.points = entries.code(decoder, chunk.points, 0, kPointsContext);
    chunk.size = entries.code(decoder, chunk.size, 0, kSizeContext);
    if (layout.chunk_size != 0) {
      chunk.points = std::min<std::uint64_t>(layout.chunk_size, points - total);
    }
    chunk.offset = offset;
    offset += chunk.size;
    total += chunk.points;
    if (decoder.bytes_left() < 0)
      reject_table(table, fmt::format("it ends within entry {}", i + 1));
    if (offset > table) reject_table(table, fmt::format("chunk {} would run into it", i + 1));
    if (chunk.points > 0) {
      if (chunk.size < layout.record_size)
        reject_table(table, fmt::format("chunk {} is too short", i + 1));
      chunks.push_back(chunk);
    } else if (layout.chunk_size != 0 && points > 0 && chunk.size >= layout.record_size) {
      reject_table(table,
                   fmt::format("it lists more chunks than the header's {} points fill", points));
    }
  }
  if (total != points) {
    reject_table(
        table, fmt::format("it accounts for {} points and the header promises {}", total, points));
  }
  return chunks;
}

}  // namespace

std::vector<Chunk> read_chunk_table(const Layout& layout, const InputFile& file,
                                    std::uint64_t start, std::uint64_t points) {
  if (points == 0) return {};  // writers differ on whether an empty file has a table
  std::vector<Chunk> chunks = layout.is_chunked
                                  ? decode_table(layout, file, start, points)
                                  : std::vector{Chunk{start, file.size() - start, points}};
  for (const Chunk& chunk : chunks) {
    if (chunk.points / kMostPointsPerByte <= chunk.size) continue;
    throw DataError(at_byte(chunk.offset),
                    fmt::format("{} bytes cannot hold {} points; the file is cut off or damaged",
                                chunk.size, chunk.points));
  }
  return chunks;
}

Bytes encode_chunk_table(std::span<const std::uint32_t> sizes) {
  Bytes table;
  append_numbers(table, std::uint32_t{0}, static_cast<std::uint32_t>(sizes.size()));
  if (sizes.empty()) return table;
  Encoder encoder;
  IntegerCoder<32> entries(2);
  std::uint32_t last = 0;
  for (const std::uint32_t size : sizes) last = entries.code(encoder, last, size, kSizeContext);
  append_bytes(table, encoder.finish());
  return table;
}

}  // namespace cloudcut::laz
