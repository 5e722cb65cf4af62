#include <cloudcut/core/error.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/laz/integer_coder.hpp>

#include <fmt/core.h>

namespace cloudcut::laz {
namespace {

constexpr unsigned kPointsContext = 0;
constexpr unsigned kSizeContext = 1;
/// Two integers, at their very worst.
constexpr std::uint64_t kMostBytesPerEntry = 16;

[[noreturn]] void reject_table(std::uint64_t byte, const std::string& cause) {
  throw DataError({"", fmt::format("chunk table at byte {}", byte)}, cause);
}

std::uint64_t stated_table_offset(const InputFile& file, std::uint64_t start) {
  const auto offset_at = [&](std::uint64_t at) {
    return load<std::uint64_t>(file.read(at, 8, "the offset of the chunk table"), 0);
  };
  const std::uint64_t offset = offset_at(start);
  // A writer that cannot seek leaves -1, and puts the offset last.
  return offset == ~std::uint64_t{0} ? offset_at(file.size() - 8) : offset;
}

}  // namespace

std::optional<std::uint64_t> find_chunk_table(const InputFile& file, std::uint64_t start) {
  if (file.size() < start + 8) return std::nullopt;
  const std::uint64_t offset = stated_table_offset(file, start);
  return offset >= start + 8 && offset <= file.size() ? std::optional(offset) : std::nullopt;
}

ChunkTable read_chunk_table(const Layout& layout, const InputFile& file, std::uint64_t start) {
  const std::uint64_t table = stated_table_offset(file, start);
  std::uint64_t offset = start + 8;
  if (table < offset)
    reject_table(table, "it would lie before the points, so it was never written");
  if (table > file.size() - 8)
    reject_table(table, fmt::format("the file ends at byte {}", file.size()));
  const Buffer<std::byte> head = file.read(table, 8, "the chunk table");
  const std::uint64_t count = load<std::uint32_t>(head, 4);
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
  const bool is_fixed = layout.chunk_size != 0;
  Chunk chunk{0, 0, layout.chunk_size};
  for (std::uint64_t i = 0; i < count; ++i) {
    if (!is_fixed) chunk.points = entries.code(decoder, chunk.points, 0, kPointsContext);
    chunk.size = entries.code(decoder, chunk.size, 0, kSizeContext);
    chunk.offset = offset;
    offset += chunk.size;
    if (decoder.bytes_left() < 0)
      reject_table(table, fmt::format("it ends within entry {}", i + 1));
    if (offset > table) reject_table(table, fmt::format("chunk {} would run into it", i + 1));
    // Some writers close with an empty chunk.
    const bool is_last = i + 1 == count;
    if (chunk.points == 0 || (is_fixed && is_last && chunk.size < layout.record_size)) continue;
    if (chunk.size < layout.record_size)
      reject_table(table, fmt::format("chunk {} is too short", i + 1));
    chunks.push_back(chunk);
  }
  return {std::move(chunks), offset < table};
}

Bytes encode_chunk_table(const Layout& layout, std::span<const Chunk> chunks) {
  Bytes table;
  append_numbers(table, std::uint32_t{0}, static_cast<std::uint32_t>(chunks.size()));
  if (chunks.empty()) return table;
  Encoder encoder;
  IntegerCoder<32> entries(2);
  Chunk last{};
  for (const Chunk& chunk : chunks) {
    if (layout.chunk_size == 0) entries.code(encoder, last.points, chunk.points, kPointsContext);
    entries.code(encoder, last.size, chunk.size, kSizeContext);
    last = chunk;
  }
  append_bytes(table, encoder.finish());
  return table;
}

}  // namespace cloudcut::laz
