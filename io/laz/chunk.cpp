#include <cloudcut/core/error.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/laz/schemes.hpp>

#include <fmt/core.h>

namespace cloudcut::laz {
namespace {

/// Records are handed over while they are still in the fastest cache.
constexpr std::size_t kBatchBytes = 12 << 10;
/// A stream ends in fewer zeros than this.
constexpr std::size_t kMostClosingZeros = 8;

[[noreturn]] void reject_chunk(std::string_view cause) {
  throw DataError(fmt::format("{}; the file is damaged", cause));
}

/// Each layer's bytes, from the part of a chunk that follows the first record.
std::vector<std::span<const std::byte>> split_layers(const Layout& layout, std::uint64_t points,
                                                     std::span<const std::byte> body) {
  std::vector<std::span<const std::byte>> layers(layers_of(layout).size());
  std::size_t at = 4 * (1 + layers.size());
  if (at > body.size()) reject_chunk("it ends within the sizes of its layers");
  if (const auto count = load<std::uint32_t>(body, 0); count != points) {
    reject_chunk(fmt::format("it holds {} points where {} are promised", count, points));
  }
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const std::size_t size = load<std::uint32_t>(body, 4 * (1 + i));
    if (size > body.size() - at) reject_chunk("a layer runs past its end");
    layers[i] = body.subspan(at, size);
    at += size;
  }
  if (body.size() - at > kMostUnread) reject_chunk("its layers do not fill it");
  return layers;
}

/// The bits in which any record differs from the one before.
std::vector<std::uint8_t> changing_bits(std::span<const std::byte> records, std::size_t size) {
  // Over a stripe of many records, so that the loop is long enough to vectorize.
  const std::size_t stripe = size * (1 + 2048 / size);
  Bytes differences(stripe);
  for (std::size_t at = size; at < records.size(); at += stripe) {
    const std::byte* now = records.data() + at;
    const std::byte* before = now - size;
    std::byte* __restrict into = differences.data();
    const std::size_t count = std::min(stripe, records.size() - at);
    for (std::size_t i = 0; i < count; ++i) into[i] |= now[i] ^ before[i];
  }
  std::vector<std::uint8_t> bits(size);
  for (std::size_t i = 0; i < stripe; ++i) bits[i % size] |= static_cast<unsigned>(differences[i]);
  return bits;
}

void encode_layers(const Layout& layout, std::span<const std::byte> records, Bytes& chunk) {
  const std::vector<Layer> layers = layers_of(layout);
  const std::vector<std::uint8_t> changing = changing_bits(records, layout.record_size);
  std::vector<Encoder> encoders(layers.size());
  Streams<Encoder> streams(layers.size());
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const auto changes = [&](std::uint8_t bits) { return (bits & layers[i].mask) != 0; };
    const auto bytes = std::span(changing).subspan(layers[i].offset, layers[i].size);
    if (i < 2 || std::ranges::any_of(bytes, changes)) streams[i] = &encoders[i];
  }
  const std::size_t count = records.size() / layout.record_size;
  layered_coder(layout, records.data(), streams)
      ->code(records.data() + layout.record_size, count - 1);

  append_numbers(chunk, static_cast<std::uint32_t>(count));
  std::vector<std::span<const std::byte>> coded(layers.size());
  for (std::size_t i = 0; i < layers.size(); ++i) {
    if (streams[i] != nullptr) coded[i] = streams[i]->finish();
    append_numbers(chunk, static_cast<std::uint32_t>(coded[i].size()));
  }
  for (const std::span<const std::byte> bytes : coded) append_bytes(chunk, bytes);
}

/// With the padding that a Decoder needs.
Buffer<std::byte> padded_bytes(const InputFile& file, const Chunk& chunk) {
  file.require(chunk.offset, chunk.size, "a chunk");
  Buffer<std::byte> bytes(chunk.size + Decoder::kPadding);
  file.read_into(chunk.offset, std::span(bytes).first(chunk.size), "a chunk");
  std::ranges::fill(std::span(bytes).last(Decoder::kPadding), std::byte{0});
  return bytes;
}

std::unique_ptr<RecordCoder<Decoder>> record_decoder(const Layout& layout, const std::byte* first,
                                                     const Streams<Decoder>& streams) {
  if (layout.scheme == Scheme::layered) return layered_coder(layout, first, streams);
  return layout.scheme == Scheme::pointwise ? pointwise_coder(layout, first, *streams[0])
                                            : version_1_coder(layout, first, *streams[0]);
}

}  // namespace

void decode_chunk(const Layout& layout, const InputFile& file, const Chunk& chunk,
                  const RecordSink& sink) {
  const std::size_t size = layout.record_size;
  if (chunk.size < size) reject_chunk("it ends within its first point");
  const Buffer<std::byte> bytes = padded_bytes(file, chunk);

  std::vector parts{std::span<const std::byte>(bytes).subspan(size, chunk.size - size)};
  if (layout.scheme == Scheme::layered) parts = split_layers(layout, chunk.points, parts[0]);
  sink(std::span(bytes).first(size));
  if (chunk.points == 1 && std::ssize(parts[0]) <= 4 + kMostUnread) return;

  std::vector<Decoder> decoders(parts.size());
  Streams<Decoder> streams(parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i == 0 || !parts[i].empty()) streams[i] = &(decoders[i] = Decoder(parts[i]));
  }
  const std::unique_ptr<RecordCoder<Decoder>> coder = record_decoder(layout, bytes.data(), streams);

  const std::size_t batch = std::max<std::size_t>(16, kBatchBytes / size);
  Buffer<std::byte> records(batch * size);
  for (std::size_t i = 0; i < batch; ++i) std::memcpy(&records[i * size], bytes.data(), size);
  for (std::uint64_t done = 1; done < chunk.points; done += batch) {
    const std::size_t count = std::min<std::uint64_t>(batch, chunk.points - done);
    coder->code(records.data(), count);
    for (const Decoder* stream : streams) {
      if (stream != nullptr && stream->bytes_left() < 0)
        reject_chunk("its bytes end before its points");
    }
    sink(std::span(records).first(count * size));
  }
  // Without chunks nothing says where the stream ends.
  for (const Decoder* stream : streams) {
    if (layout.is_chunked && stream != nullptr && stream->bytes_left() > kMostUnread) {
      reject_chunk("its points end before its bytes");
    }
  }
}

std::optional<Chunk> layered_chunk_at(const Layout& layout, const InputFile& file,
                                      std::uint64_t offset, std::uint64_t end) {
  const std::size_t counts_size = 4 * (1 + layers_of(layout).size());
  Chunk chunk{offset, layout.record_size + counts_size, 0};
  if (offset + chunk.size > end) return std::nullopt;
  const Buffer<std::byte> counts = file.read(offset + layout.record_size, counts_size, "a chunk");
  chunk.points = load<std::uint32_t>(counts, 0);
  for (std::size_t at = 4; at < counts_size; at += 4) chunk.size += load<std::uint32_t>(counts, at);
  const bool is_possible = chunk.points > 0 && chunk.points / kMostPointsPerByte <= chunk.size &&
                           (layout.chunk_size == 0 || chunk.points <= layout.chunk_size);
  return is_possible && offset + chunk.size <= end ? std::optional(chunk) : std::nullopt;
}

Scan scan_chunk(const Layout& layout, const InputFile& file, const Chunk& most,
                const Monitor& monitor, const RecordSink& sink) {
  const std::size_t size = layout.record_size;
  Scan scan;
  if (most.size < size) return scan;
  const Buffer<std::byte> bytes = padded_bytes(file, most);
  // Zeros, which a crash leaves where the rest should have been, would decode without end.
  std::size_t solid = most.size;
  while (solid > 0 && bytes[solid - 1] == std::byte{0}) --solid;
  const std::size_t usable = std::min(most.size, std::max(solid, size) + kMostClosingZeros);

  Decoder stream{std::span(bytes).subspan(size, usable - size)};
  const std::unique_ptr<RecordCoder<Decoder>> coder =
      record_decoder(layout, bytes.data(), {&stream});
  Bytes record(bytes.data(), bytes.data() + size);
  Chunk whole{most.offset, size, 1};
  for (std::uint64_t points = 1; stream.bytes_left() >= 0; ++points) {
    sink(record);
    const std::uint64_t taken = usable - stream.bytes_left();
    if (taken <= solid) whole = {most.offset, taken, points};
    if (stream.may_end()) {
      if (scan.ends.empty() || scan.ends.back().size != taken)
        scan.ends.push_back({taken, points, 0});
      scan.ends.back().most = points;
    }
    if (points == most.points) return scan;
    if (points % 1024 == 0) monitor.check();
    coder->code(record.data(), 1);
  }
  if (solid >= size) scan.remnant = whole;
  return scan;
}

Bytes encode_chunk(const Layout& layout, std::span<const std::byte> records) {
  const std::size_t size = layout.record_size;
  Bytes chunk;
  append_bytes(chunk, records.first(size));
  if (layout.scheme == Scheme::layered) {
    encode_layers(layout, records, chunk);
  } else {
    Encoder stream;
    pointwise_coder(layout, records.data(), stream)
        ->code(records.data() + size, records.size() / size - 1);
    append_bytes(chunk, stream.finish());
  }
  return chunk;
}

}  // namespace cloudcut::laz
