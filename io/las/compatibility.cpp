#include <cloudcut/io/las/compatibility.hpp>
#include <cloudcut/io/las/extra_bytes.hpp>
#include <cloudcut/io/laz/layout.hpp>

#include <algorithm>

namespace cloudcut::las {
namespace {

constexpr std::string_view kCompatibleUser = "lascompatible";
constexpr std::uint16_t kCompatibleId = 22204;
/// The record has two versions and the fields of a 1.4 header, of which these come last.
constexpr std::size_t kReturnCountsAt = 36;

/// The offset of the dimension, which leaves the list. 0 if there is none of that name and size.
std::size_t take_dimension(std::vector<ExtraDimension>& extras, std::string_view name,
                           std::size_t size) {
  const auto found = std::ranges::find(extras, name, &Dimension::name);
  if (found == extras.end() || found->size() != size) return 0;
  const std::size_t offset = found->offset;
  extras.erase(found);
  return offset;
}

}  // namespace

std::optional<Compatibility> Compatibility::upgrade(Header& header) {
  PublicHeader& fields = header.fields;
  const Record* record = header.find(kCompatibleUser, kCompatibleId);
  const laz::Layout from(fields.point_format, fields.record_size);
  if (record == nullptr || fields.point_format >= kFirstExtendedFormat || from.time == 0) return {};
  std::vector<ExtraDimension> extras = extra_dimensions(header);
  Compatibility mode;
  mode.angle_ = take_dimension(extras, "LAS 1.4 scan angle", 2);
  mode.returns_ = take_dimension(extras, "LAS 1.4 extended returns", 1);
  mode.class_ = take_dimension(extras, "LAS 1.4 classification", 1);
  mode.flags_ = take_dimension(extras, "LAS 1.4 flags and channel", 1);
  if (std::min({mode.angle_, mode.returns_, mode.class_, mode.flags_}) == 0) return {};
  const std::size_t infrared = from.colour != 0 ? take_dimension(extras, "LAS 1.4 NIR band", 2) : 0;

  const int format = from.wave_packet != 0 ? (from.colour != 0 ? 10 : 9)
                                           : (infrared != 0      ? 8
                                              : from.colour != 0 ? 7
                                                                 : 6);
  const laz::Layout to(format, 0);
  // The position and the intensity, the user data, the point source and the time.
  mode.moves_ = {{0, 0, 14}, {17, 17, 1}, {18, 20, 2}, {from.time, to.time, 8}};
  if (from.colour != 0) mode.moves_.push_back({from.colour, to.colour, 6});
  if (infrared != 0) mode.moves_.push_back({infrared, to.infrared, 2});
  if (from.wave_packet != 0) mode.moves_.push_back({from.wave_packet, to.wave_packet, 29});
  mode.stored_size_ = fields.record_size;
  mode.size_ = to.extra_bytes;
  std::vector<Descriptor> descriptors;
  for (const ExtraDimension& extra : extras) {
    mode.moves_.push_back({extra.offset, mode.size_, extra.size()});
    mode.size_ += extra.size();
    descriptors.insert(descriptors.end(), extra.descriptors.begin(), extra.descriptors.end());
  }

  if (record->payload().size() >= kReturnCountsAt + sizeof fields.points_by_return) {
    for (std::size_t i = 0; i < 15; ++i) {
      fields.points_by_return[i] = load<std::uint64_t>(record->payload(), kReturnCountsAt + 8 * i);
    }
  }
  fields.minor_version = 4;
  fields.point_format = format;
  fields.record_size = mode.size_;
  if (header.find("LASF_Projection", 2112) != nullptr) fields.encoding |= PublicHeader::kWktCrs;
  header.is_upgraded = true;
  set_descriptors(header, descriptors);
  header.remove([](const Record& other) { return other.is(kCompatibleUser, kCompatibleId); });
  return mode;
}

Bytes Compatibility::upgraded(std::span<const std::byte> stored) const {
  const std::size_t count = stored.size() / stored_size_;
  Bytes records(count * size_);
  for (const Move& move : moves_) {
    copy_strided(move.size, stored.data() + move.from, stored_size_, records.data() + move.to,
                 size_, count);
  }
  for (std::size_t i = 0; i < count; ++i) {
    const std::byte* from = stored.data() + i * stored_size_;
    std::byte* to = records.data() + i * size_;
    const auto byte = [&](std::size_t at) { return std::to_integer<unsigned>(from[at]); };
    const unsigned number = (byte(14) & 7) + (byte(returns_) >> 4);
    const unsigned returns = (byte(14) >> 3 & 7) + (byte(returns_) & 15);
    to[14] = static_cast<std::byte>((number & 15) | returns << 4);
    // The three old flags, then overlap and the channel, then the direction and the edge.
    to[15] = static_cast<std::byte>(byte(15) >> 5 | (byte(flags_) & 7) << 3 | (byte(14) & 0xc0));
    to[16] = static_cast<std::byte>((byte(15) & 31) + byte(class_));
    const auto steps = static_cast<int>(nearest_integer(load<std::int8_t>(from + 16) / 0.006));
    store(to + 18, static_cast<std::int16_t>(steps + load<std::int16_t>(from + angle_)));
  }
  return records;
}

}  // namespace cloudcut::las
