#include <cloudcut/core/error.hpp>
#include <cloudcut/io/laz/layout.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::laz {
namespace {

using std::uint16_t;
using std::uint32_t;

enum Compressor : uint16_t { kUnchunked = 1, kPointwiseChunked = 2, kLayeredChunked = 3 };
constexpr std::size_t kItemsAt = 34;
constexpr uint16_t kWavePacket = 9;
constexpr uint32_t kVaryingChunks = 0xffffffff;

struct Item {
  uint16_t type, size, version;
  bool operator==(const Item&) const = default;
};

std::vector<Item> items_of(const Layout& layout) {
  const auto extra = static_cast<uint16_t>(layout.record_size - layout.extra_bytes);
  std::vector<Item> items;
  if (layout.scheme == Scheme::layered) {
    const uint16_t version = layout.item_version;
    items.push_back({10, 30, version});
    if (layout.colour != 0)
      items.push_back(layout.infrared != 0 ? Item{12, 8, version} : Item{11, 6, version});
    if (layout.wave_packet != 0) items.push_back({13, 29, version});
    if (extra != 0) items.push_back({14, extra, version});
  } else {
    const uint16_t version = layout.scheme == Scheme::version_1 ? 1 : 2;
    items.push_back({6, 20, version});
    if (layout.time != 0) items.push_back({7, 8, version});
    if (layout.colour != 0) items.push_back({8, 6, version});
    if (layout.wave_packet != 0) items.push_back({kWavePacket, 29, 1});
    if (extra != 0) items.push_back({0, extra, version});
  }
  return items;
}

[[noreturn]] void reject(const std::string& cause) {
  throw DataError({"", "the compression record"}, cause);
}

}  // namespace

Layout::Layout(int point_format, std::size_t size)
    : scheme(point_format < 6 ? Scheme::pointwise : Scheme::layered), record_size(size) {
  std::size_t end = point_format < 6 ? 20 : 22;
  const auto place = [&](unsigned formats, std::size_t bytes) {
    return (formats >> point_format & 1) != 0 ? std::exchange(end, end + bytes) : 0;
  };
  time = place(0b11111'111010, 8);
  colour = place(0b10110'101100, 6);
  infrared = place(0b10100'000000, 2);
  wave_packet = place(0b11000'110000, 29);
  extra_bytes = end;
}

Layout parse_layout(std::span<const std::byte> payload, int point_format, std::size_t record_size) {
  if (payload.size() < kItemsAt + sizeof(Item) ||
      payload.size() < kItemsAt + sizeof(Item) * load<uint16_t>(payload, kItemsAt - 2)) {
    reject("it is too short for its items");
  }
  std::vector<Item> items(load<uint16_t>(payload, kItemsAt - 2));
  for (std::size_t i = 0; i < items.size(); ++i) {
    items[i] = load<Item>(payload, kItemsAt + i * sizeof(Item));
    // There is only one, but lazrs numbers it like the other items.
    if (items[i].type == kWavePacket && items[i].version == 2) items[i].version = 1;
  }

  Layout layout(point_format, record_size);
  const auto compressor = load<uint16_t>(payload, 0);
  const bool is_known = layout.scheme == Scheme::layered
                            ? compressor == kLayeredChunked
                            : compressor == kUnchunked || compressor == kPointwiseChunked;
  if (!is_known || load<uint16_t>(payload, 2) != 0) {
    reject(fmt::format("compressor {} with coder {} is not known for point format {}", compressor,
                       load<uint16_t>(payload, 2), point_format));
  }
  layout.is_chunked = compressor != kUnchunked;
  layout.chunk_size = load<uint32_t>(payload, 12);
  if (layout.chunk_size == kVaryingChunks) layout.chunk_size = 0;
  if (layout.scheme == Scheme::pointwise && !items.empty() && items[0].version == 1) {
    layout.scheme = Scheme::version_1;
  }
  if (!items.empty() && items[0].version == 4) layout.item_version = 4;

  if (items != items_of(layout)) {
    std::string list;
    for (const auto& [type, size, version] :
         std::span(items).first(std::min<std::size_t>(items.size(), 6))) {
      list += fmt::format(" (type {}, {} bytes, version {})", type, size, version);
    }
    reject(fmt::format("point format {} with records of {} bytes is not read from the items{}",
                       point_format, record_size, list));
  }
  return layout;
}

Bytes layout_payload(const Layout& layout) {
  const bool is_layered = layout.scheme == Scheme::layered;
  const std::vector<Item> items = items_of(layout);
  Bytes payload;
  append_numbers(payload, is_layered ? kLayeredChunked : kPointwiseChunked, uint16_t{0});
  append_numbers(payload, std::uint8_t{3}, std::uint8_t{4}, uint16_t{3});  // as LASzip 3.4.3
  append_numbers(payload, uint32_t{0}, layout.chunk_size != 0 ? layout.chunk_size : kVaryingChunks,
                 std::int64_t{-1}, std::int64_t{-1}, static_cast<uint16_t>(items.size()));
  append_bytes(payload, std::as_bytes(std::span(items)));
  return payload;
}

}  // namespace cloudcut::laz
