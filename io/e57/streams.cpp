#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/e57/streams.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::e57 {
namespace {

constexpr std::size_t kSectionHeaderBytes = 32;
enum PacketType : std::uint8_t { kIndexPacket, kDataPacket, kEmptyPacket };

/// Values follow each other from the lowest bit of each byte. Nine bytes can be read at any value.
void unpack(const std::byte* bytes, std::size_t at, unsigned bits,
            std::span<std::uint64_t> values) {
  const std::uint64_t mask = ~std::uint64_t{0} >> (64 - bits);
  for (std::uint64_t& value : values) {
    std::uint64_t word = load<std::uint64_t>(bytes + at / 8) >> at % 8;
    if (bits > 56) word |= std::to_integer<std::uint64_t>(bytes[at / 8 + 8]) << 1 << (63 - at % 8);
    value = word & mask;
    at += bits;
  }
}

}  // namespace

Streams::Streams(Pages& pages, const Scan& scan, const Monitor& monitor)
    : what_(scan.location().place) {
  for (const Field& field : scan.fields) streams_.push_back({field.bits});
  if (scan.records == 0) return;
  const std::uint64_t start = pages.logical(scan.section, what_);
  std::array<std::byte, kSectionHeaderBytes> header{};
  pages.read(start, header, what_);
  bytes_ = load<std::uint64_t>(header, 8);
  if (header[0] != std::byte{1} || bytes_ < kSectionHeaderBytes) {
    throw DataError(pages.locate(start),
                    fmt::format("the points of {} are not where the XML says", what_));
  }
  pages.require(start, bytes_, what_);

  const auto is_short = [&](const Stream& stream) {
    return stream.size * 8 < scan.records * stream.bits;
  };
  const std::uint64_t end = start + bytes_;
  std::uint64_t offset = pages.logical(load<std::uint64_t>(header, 16), what_);
  for (auto lacking = streams_.begin();;) {
    lacking = std::find_if(lacking, streams_.end(), is_short);
    if (lacking == streams_.end()) return;
    if (offset < start + kSectionHeaderBytes || offset >= end) {
      throw DataError(pages.locate(offset),
                      fmt::format("{} ends after {} of the {} points that the XML promises", what_,
                                  lacking->size * 8 / lacking->bits, scan.records));
    }
    monitor.check();
    offset += add_packet(pages, offset, end - offset);
  }
}

/// A packet has its type, flags and its length less one. One of data goes on with the number of
/// streams, the length of each, and their bytes. Returns the packet's length.
std::uint64_t Streams::add_packet(Pages& pages, std::uint64_t offset, std::uint64_t room) {
  const auto reject = [&](std::string_view cause) {
    throw DataError(pages.locate(offset),
                    fmt::format("a packet of {} {}; the file is damaged", what_, cause));
  };
  std::array<std::byte, 4> head{};
  pages.read(offset, head, what_);
  const auto type = load<std::uint8_t>(head, 0);
  const std::uint64_t length = load<std::uint16_t>(head, 2) + 1U;
  if (type > kEmptyPacket) reject("is of no known type");
  if (length < head.size() || length > room) reject("has an impossible length");
  if (type != kDataPacket) return length;

  std::vector<std::uint16_t> sizes(1 + streams_.size());
  std::uint64_t used = head.size() + 2 * sizes.size();
  const std::span table = std::as_writable_bytes(std::span(sizes));
  pages.read(offset + head.size(), table.first(std::min(used, length) - head.size()), what_);
  if (sizes[0] == 0) return length;
  if (sizes[0] != streams_.size()) reject("does not have one stream for each field");
  for (std::size_t s = 0; s < streams_.size(); ++s) {
    Stream& stream = streams_[s];
    const std::uint64_t size = sizes[s + 1];
    if (size > 0 && stream.bits > 0) stream.pieces.push_back({stream.size, offset + used});
    stream.size += size;
    used += size;
  }
  if (used > length) reject("is shorter than its streams");
  return length;
}

Buffer<std::uint64_t> Streams::read(Pages& pages, std::size_t field, std::uint64_t first,
                                    std::size_t count) const {
  const Stream& stream = streams_[field];
  if (stream.bits == 0 || count == 0) return Buffer<std::uint64_t>(count, 0);
  const std::uint64_t from = first * stream.bits / 8;
  const std::uint64_t to = ((first + count) * stream.bits + 7) / 8;
  constexpr std::size_t kSlack = 8;
  Buffer<std::byte> bytes(to - from + kSlack);
  std::fill_n(&bytes[to - from], kSlack, std::byte{0});
  auto piece = std::ranges::upper_bound(stream.pieces, from, {}, &Piece::start) - 1;
  for (std::uint64_t at = from; at < to; ++piece) {
    const std::uint64_t stop = piece + 1 == stream.pieces.end() ? to : std::min(to, piece[1].start);
    pages.read(piece->offset + at - piece->start, {&bytes[at - from], stop - at}, what_);
    at = stop;
  }
  Buffer<std::uint64_t> values(count);
  unpack(bytes.data(), first * stream.bits % 8, stream.bits, values);
  return values;
}

Buffer<double> numbers_of(const Field& field, std::span<const std::uint64_t> bits) {
  Buffer<double> numbers(bits.size());
  if (field.kind != Field::Kind::real) {
    const auto minimum = static_cast<std::uint64_t>(field.minimum);
    const double scale = field.scale;
    const double offset = field.offset;
    for (std::size_t i = 0; i < bits.size(); ++i) {
      numbers[i] =
          static_cast<double>(static_cast<std::int64_t>(bits[i] + minimum)) * scale + offset;
    }
  } else if (field.bits == 32) {
    for (std::size_t i = 0; i < bits.size(); ++i) {
      numbers[i] = std::bit_cast<float>(static_cast<std::uint32_t>(bits[i]));
    }
  } else {
    for (std::size_t i = 0; i < bits.size(); ++i) numbers[i] = std::bit_cast<double>(bits[i]);
  }
  return numbers;
}

}  // namespace cloudcut::e57
