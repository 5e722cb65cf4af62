// Everything in a LAS file but its points (ASPRS LAS specifications 1.4 and 1.5).

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <memory>
#include <optional>
#include <string_view>
#include <vector>

namespace cloudcut::las {

/// The public header block as version 1.5 lays it out. Earlier versions end sooner.
struct [[gnu::packed]] PublicHeader {
  static constexpr std::uint16_t kStandardGpsTime = 1;
  static constexpr std::uint16_t kInternalWaveforms = 2;
  static constexpr std::uint16_t kExternalWaveforms = 4;
  static constexpr std::uint16_t kWktCrs = 16;
  static constexpr std::uint16_t kOffsetGpsTime = 64;
  /// That of adjusted standard time, as a `time_offset`.
  static constexpr std::uint16_t kStandardTimeOffset = 1000;
  static constexpr std::uint8_t kCompressed = 0x80;

  char signature[4] = {'L', 'A', 'S', 'F'};
  std::uint16_t file_source = 0;
  std::uint16_t encoding = 0;
  std::byte project[16]{};
  std::uint8_t major_version = 1;
  std::uint8_t minor_version = 2;
  char system[32] = "OTHER";
  char software[32] = "cloudcut";
  std::uint16_t creation_day = 0;
  std::uint16_t creation_year = 0;
  std::uint16_t header_size = 0;
  std::uint32_t points_offset = 0;
  std::uint32_t vlr_count = 0;
  std::uint8_t point_format = 0;
  std::uint16_t record_size = 0;
  std::uint32_t legacy_points = 0;
  std::uint32_t legacy_points_by_return[5]{};
  double scale[3]{};
  double offset[3]{};
  double max_and_min[3][2]{};
  std::uint64_t waveforms_offset = 0;
  std::uint64_t evlrs_offset = 0;
  std::uint32_t evlr_count = 0;
  std::uint64_t points = 0;
  std::uint64_t points_by_return[15]{};
  /// Of the times that are not 0.
  double max_gps_time = 0;
  double min_gps_time = 0;
  std::uint16_t time_offset = 0;

  std::size_t standard_size() const {
    return minor_version < 3 ? 227 : minor_version < 4 ? 235 : minor_version < 5 ? 375 : 393;
  }
  /// The counts by return that this version has, from the first return on.
  std::vector<std::uint64_t> return_counts() const;
  /// The millions of seconds that `gps_time` falls short of GPS time. Nothing for time of the week.
  std::optional<int> gps_time_offset() const;
};
static_assert(sizeof(PublicHeader) == 393);

/// A variable length record, or an extended one. Copies share the payload.
class Record {
 public:
  static constexpr std::size_t kHeadSize = 54;
  static constexpr std::size_t kExtendedHeadSize = 60;
  static constexpr std::size_t kLargestPayload = 0xffff;
  static constexpr std::size_t kLengthAt = 20;

  Record(Buffer<std::byte> head, Buffer<std::byte> payload);
  Record(std::string_view user, std::uint16_t id, std::string_view description,
         std::span<const std::byte> payload, std::size_t head_size = kHeadSize);

  std::string_view user() const;
  std::string_view description() const;
  std::uint16_t id() const { return load<std::uint16_t>(head_, 18); }
  bool is(std::string_view of_user, std::uint16_t of_id) const {
    return id() == of_id && user() == of_user;
  }
  /// Its user is LASF_Spec, which some scanners' software misspells.
  bool holds_waveforms() const { return id() == 65535 && user().starts_with("LAS"); }
  std::span<const std::byte> head() const { return head_; }
  std::span<const std::byte> payload() const { return *payload_; }
  void set_payload(std::span<const std::byte> payload);
  /// Makes the head state the payload's length, which that of old waveform data may not.
  void mend_length();

 private:
  Buffer<std::byte> head_;
  std::shared_ptr<const Buffer<std::byte>> payload_;
};

struct Header {
  /// `point_format` is free of the compression bit, and `points` is filled in every version.
  PublicHeader fields;
  bool is_compressed = false;
  Buffer<std::byte> user_bytes;  ///< at the end of the header block
  std::vector<Record> vlrs;
  Buffer<std::byte> padding;  ///< before the points
  /// Among them is the waveform data, even in version 1.3.
  std::vector<Record> evlrs;

  /// Of layered LAZ.
  std::uint16_t item_version = 3;
  /// The first byte after the points and the chunk table, as far as the records tell.
  std::uint64_t points_end = 0;
  /// Whether the legacy count has overruled the other.
  bool is_count_disputed = false;
  /// Whether it stands for the header of a file in LASzip's compatibility mode.
  bool is_upgraded = false;

  /// Among both kinds of record. Null if there is none.
  const Record* find(std::string_view user, std::uint16_t id) const;
  void remove(bool (*is_unwanted)(const Record&));
};

Header read_header(const InputFile& file, const Monitor& monitor);

/// Finds them even where the header misplaces them, and warns of that and of any that are lost.
void read_extended_records(const InputFile& file, Header& header, const Monitor& monitor);
/// Whether these bytes start with the head of an extended record, by the look of its user.
bool starts_extended_record(std::span<const std::byte> bytes);

/// The text of a fixed-size field, up to its first zero.
std::string_view field_text(std::span<const std::byte> field);

}  // namespace cloudcut::las
