#include <cloudcut/io/las/header.hpp>
#include <cloudcut/io/laz/chunk.hpp>
#include <cloudcut/io/limits.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::las {
namespace {

constexpr std::string_view kExtendedRecord = "an extended variable length record";
/// Misplaced records are looked for in so many bytes after the points, and before the file's end.
constexpr std::uint64_t kSearchedBytes = 1 << 20;
constexpr int kMostPlacesTried = 16;

/// As many of the header's as follow each other from byte `at`, and end within the file.
std::vector<Record> records_from(const InputFile& file, const Header& header, std::uint64_t at) {
  std::vector<Record> records;
  while (records.size() < header.fields.evlr_count && at <= file.size() &&
         file.size() - at >= Record::kExtendedHeadSize) {
    require_within(records.size(), kMaxLasRecords, "extended variable length records");
    Buffer<std::byte> head = file.read(at, Record::kExtendedHeadSize, kExtendedRecord);
    const auto size = load<std::uint64_t>(head, Record::kLengthAt);
    at += Record::kExtendedHeadSize;
    if (size > file.size() - at) break;
    records.emplace_back(std::move(head), file.read(at, size, kExtendedRecord));
    at += size;
  }
  return records;
}

Buffer<std::byte> bytes_from(const InputFile& file, std::uint64_t at, std::uint64_t most) {
  at = std::min(at, file.size());
  return file.read(at, std::min(most, file.size() - at), kExtendedRecord);
}

/// Where the header has the points end, or their chunk table begin.
std::uint64_t promised_end(const InputFile& file, const Header& header) {
  const PublicHeader& fields = header.fields;
  const std::uint64_t start = fields.points_offset;
  if (header.is_compressed) return laz::find_chunk_table(file, start).value_or(start);
  return start + std::min(+fields.points, file.size()) * fields.record_size;
}

std::optional<std::uint64_t> find_records(const InputFile& file, const Header& header) {
  const PublicHeader& fields = header.fields;
  const auto are_all_at = [&](std::uint64_t at) {
    return records_from(file, header, at).size() == fields.evlr_count;
  };
  const std::uint64_t stated = fields.evlrs_offset;
  const std::uint64_t after = promised_end(file, header);
  if (stated >= fields.points_offset &&
      (starts_extended_record(bytes_from(file, stated, Record::kExtendedHeadSize)) ||
       (stated >= after && are_all_at(stated)))) {
    return stated;
  }
  const std::uint64_t tail =
      file.size() - std::min(kSearchedBytes, file.size() - fields.points_offset);
  int tried = 0;
  for (const std::uint64_t start : {after, tail}) {
    const Buffer<std::byte> bytes = bytes_from(file, start, kSearchedBytes);
    for (std::size_t at = 0; at < bytes.size() && tried < kMostPlacesTried; ++at) {
      if (!starts_extended_record(std::span(bytes).subspan(at))) continue;
      if (are_all_at(start + at)) return start + at;
      ++tried;
    }
  }
  return std::nullopt;
}

void read_counted_records(const InputFile& file, Header& header, const Monitor& monitor) {
  const PublicHeader& fields = header.fields;
  if (fields.evlr_count == 0) return;
  if (const std::optional<std::uint64_t> at = find_records(file, header)) {
    header.points_end = *at;
    header.evlrs = records_from(file, header, *at);
    if (*at != fields.evlrs_offset) {
      monitor.warn(
          fmt::format("{}: the header places the extended records at byte {}, and they "
                      "were found at byte {}",
                      file.path(), +fields.evlrs_offset, *at));
    }
  }
  if (header.evlrs.size() == fields.evlr_count) return;
  monitor.warn(
      fmt::format("{}: the header counts {} extended records, and {} can be read; any "
                  "coordinate system or waveforms in the others are lost",
                  file.path(), +fields.evlr_count, header.evlrs.size()));
}

/// Waveform data that the header does not count among the extended records, as in version 1.3.
void read_waveforms(const InputFile& file, Header& header, const Monitor& monitor) {
  if (std::ranges::any_of(header.evlrs, &Record::holds_waveforms)) return;
  const std::uint64_t at = header.fields.waveforms_offset;
  const std::uint64_t end = header.points_end > at ? header.points_end : file.size();
  if (at >= header.fields.points_offset && at < end && end - at >= Record::kExtendedHeadSize) {
    Buffer<std::byte> head = file.read(at, Record::kExtendedHeadSize, "the waveform data");
    if (Record(head, {}).holds_waveforms()) {
      // Writers disagree on what its length counts, so it takes all that there is.
      const std::uint64_t start = at + head.size();
      header.evlrs.emplace_back(std::move(head),
                                file.read(start, end - start, "the waveform data"));
      header.points_end = std::min(header.points_end, at);
      return;
    }
  }
  if (at != 0 && (header.fields.encoding & PublicHeader::kInternalWaveforms) != 0) {
    monitor.warn(fmt::format("{}: the header places waveform data at byte {}, and none is there",
                             file.path(), at));
  }
}

}  // namespace

bool starts_extended_record(std::span<const std::byte> bytes) {
  if (bytes.size() < Record::kExtendedHeadSize) return false;
  const auto reserved = load<std::uint16_t>(bytes.data());
  if (reserved != 0 && reserved != 0xaabb) return false;  // the second is version 1.0's signature
  const std::span field = bytes.subspan(2, 16);
  const std::string_view user = field_text(field);
  return user.size() >= 3 &&
         std::ranges::all_of(user, [](char c) { return c >= ' ' && c <= '~'; }) &&
         std::ranges::count(field, std::byte{0}) + user.size() == field.size() &&
         load<std::uint64_t>(bytes, Record::kLengthAt) >> 48 == 0;
}

void read_extended_records(const InputFile& file, Header& header, const Monitor& monitor) {
  header.points_end = file.size();
  read_counted_records(file, header, monitor);
  read_waveforms(file, header, monitor);
}

}  // namespace cloudcut::las
