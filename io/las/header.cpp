#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/dimensions.hpp>
#include <cloudcut/io/las/header.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace cloudcut::las {
namespace {

constexpr std::size_t kUserAt = 2;
constexpr std::size_t kDescriptionSize = 32;
constexpr std::size_t kSmallestHeader = 227;

[[noreturn]] void reject(std::uint64_t byte, const std::string& cause) {
  throw DataError(at_byte(byte), cause);
}

void check_fields(const PublicHeader& fields) {
  if (fields.major_version != 1 || fields.minor_version > 5) {
    reject(offsetof(PublicHeader, major_version),
           fmt::format("this is LAS {}.{}, and only 1.0 to 1.5 are read", +fields.major_version,
                       +fields.minor_version));
  }
  if (fields.header_size < kSmallestHeader || fields.points_offset < fields.header_size) {
    reject(offsetof(PublicHeader, header_size),
           fmt::format("a header of {} bytes with points from byte {} is impossible",
                       +fields.header_size, +fields.points_offset));
  }
  if (fields.point_format > kLastFormat) {
    reject(offsetof(PublicHeader, point_format),
           fmt::format("point format {} is none of 0 to 10", +fields.point_format));
  }
  if (fields.record_size < standard_size(fields.point_format)) {
    reject(offsetof(PublicHeader, record_size),
           fmt::format("records of {} bytes are too short for point format {}", +fields.record_size,
                       +fields.point_format));
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double scale = fields.scale[axis];
    const double offset = fields.offset[axis];
    if (std::isnormal(scale) && std::isfinite(offset)) continue;
    reject(offsetof(PublicHeader, scale) + 8 * axis,
           fmt::format("{} has the unusable scale {} and offset {}", "xyz"[axis], scale, offset));
  }
}

/// Where the two counts of version 1.4 differ, the specification has the legacy one count, unless
/// the file could not have one.
void settle_point_count(Header& header, const std::string& path, const Monitor& monitor) {
  PublicHeader& fields = header.fields;
  if (fields.points == 0) fields.points = fields.legacy_points;
  if (fields.legacy_points == 0 || fields.legacy_points == fields.points ||
      fields.point_format >= kFirstExtendedFormat ||
      fields.points > std::numeric_limits<std::uint32_t>::max()) {
    return;
  }
  monitor.warn(
      fmt::format("{}: the header counts {} points, and {} in its legacy field, which is "
                  "taken as the specification asks",
                  path, +fields.points, +fields.legacy_points));
  fields.points = fields.legacy_points;
  header.is_count_disputed = true;
}

void read_public_header(const InputFile& file, Header& header, const Monitor& monitor) {
  PublicHeader& fields = header.fields;
  const auto read_prefix = [&](std::size_t size) {
    file.read_into(0, std::as_writable_bytes(std::span(&fields, 1)).first(size), "the header");
  };
  read_prefix(sizeof fields.signature);
  if (std::string_view(fields.signature, 4) != "LASF") {
    reject(0, "this is not LAS or LAZ: it does not start with LASF");
  }
  read_prefix(kSmallestHeader);
  const std::size_t size = std::min<std::size_t>(fields.header_size, fields.standard_size());
  read_prefix(size);
  header.is_compressed = fields.point_format >= 64;  // the earliest LAZ set the lower of two bits
  fields.point_format %= 64;
  check_fields(fields);
  settle_point_count(header, file.path(), monitor);
  header.user_bytes = file.read(size, fields.header_size - size, "the header");
}

void read_vlrs(const InputFile& file, Header& header, const Monitor& monitor) {
  const std::uint64_t end = header.fields.points_offset;
  const std::size_t count = header.fields.vlr_count;
  std::uint64_t at = header.fields.header_size;
  while (header.vlrs.size() < count && end - at >= Record::kHeadSize) {
    require_within(header.vlrs.size(), kMaxLasRecords, "variable length records");
    Buffer<std::byte> head = file.read(at, Record::kHeadSize, "a variable length record");
    const std::size_t size = load<std::uint16_t>(head, Record::kLengthAt);
    if (size > end - at - Record::kHeadSize) {
      reject(at, "a variable length record runs into the points; the file is damaged");
    }
    at += Record::kHeadSize;
    header.vlrs.emplace_back(std::move(head), file.read(at, size, "a variable length record"));
    at += size;
  }
  if (header.vlrs.size() < count) {
    monitor.warn(fmt::format("{}: the header counts {} variable length records, and there are {}",
                             file.path(), count, header.vlrs.size()));
  }
  header.padding = file.read(at, end - at, "the padding before the points");
}

}  // namespace

std::vector<std::uint64_t> PublicHeader::return_counts() const {
  std::vector<std::uint64_t> counts(minor_version < 4 ? 5 : 15);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    counts[i] = minor_version < 4 ? legacy_points_by_return[i] : points_by_return[i];
  }
  return counts;
}

std::optional<int> PublicHeader::gps_time_offset() const {
  if ((encoding & kStandardGpsTime) == 0) return std::nullopt;
  return minor_version >= 5 && (encoding & kOffsetGpsTime) != 0 ? +time_offset
                                                                : +kStandardTimeOffset;
}

Record::Record(Buffer<std::byte> head, Buffer<std::byte> payload)
    : head_(std::move(head)),
      payload_(std::make_shared<const Buffer<std::byte>>(std::move(payload))) {}

Record::Record(std::string_view user, std::uint16_t id, std::string_view description,
               std::span<const std::byte> payload, std::size_t head_size)
    : head_(head_size, std::byte{0}) {
  std::ranges::copy(std::as_bytes(std::span(user)), &head_[kUserAt]);
  store(head_, 18, id);
  std::ranges::copy(std::as_bytes(std::span(description)), &head_[head_size - kDescriptionSize]);
  set_payload(payload);
}

std::string_view Record::user() const { return field_text(head().subspan(kUserAt, 16)); }

std::string_view Record::description() const { return field_text(head().last(kDescriptionSize)); }

void Record::set_payload(std::span<const std::byte> payload) {
  payload_ = std::make_shared<const Buffer<std::byte>>(payload.begin(), payload.end());
  mend_length();
}

void Record::mend_length() {
  if (head_.size() == kExtendedHeadSize)
    return store<std::uint64_t>(head_, kLengthAt, payload_->size());
  require_within(payload_->size(), kLargestPayload, "bytes in a variable length record");
  store(head_, kLengthAt, static_cast<std::uint16_t>(payload_->size()));
}

const Record* Header::find(std::string_view user, std::uint16_t id) const {
  for (const std::vector<Record>* records : {&vlrs, &evlrs}) {
    for (const Record& record : *records) {
      if (record.is(user, id)) return &record;
    }
  }
  return nullptr;
}

void Header::remove(bool (*is_unwanted)(const Record&)) {
  std::erase_if(vlrs, is_unwanted);
  std::erase_if(evlrs, is_unwanted);
}

Header read_header(const InputFile& file, const Monitor& monitor) {
  Header header;
  read_public_header(file, header, monitor);
  read_vlrs(file, header, monitor);
  read_extended_records(file, header, monitor);
  return header;
}

std::string_view field_text(std::span<const std::byte> field) {
  const std::string_view text = as_text(field);
  return text.substr(0, text.find('\0'));
}

}  // namespace cloudcut::las
