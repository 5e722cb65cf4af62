// Everything in a LAS file but its points (ASPRS LAS specification 1.4 R15).

#pragma once

#include <cloudcut/core/monitor.hpp>
#include <cloudcut/io/common/bytes.hpp>
#include <cloudcut/io/platform/input_file.hpp>

#include <memory>
#include <string_view>
#include <vector>

namespace cloudcut::las {

/// The public header block as version 1.4 lays it out. Earlier versions end sooner.
struct [[gnu::packed]] PublicHeader {
  static constexpr std::uint16_t kStandardGpsTime = 1;
  static constexpr std::uint16_t kInternalWaveforms = 2;
  static constexpr std::uint16_t kWktCrs = 16;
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

  std::size_t standard_size() const {
    return minor_version < 3 ? 227 : minor_version < 4 ? 235 : 375;
  }
};
static_assert(sizeof(PublicHeader) == 375);

/// A variable length record, or an extended one. Copies share the payload.
class Record {
 public:
  static constexpr std::size_t kHeadSize = 54;
  static constexpr std::size_t kExtendedHeadSize = 60;
  static constexpr std::size_t kLargestPayload = 0xffff;

  Record(Buffer<std::byte> head, Buffer<std::byte> payload);
  Record(std::string_view user, std::uint16_t id, std::string_view description,
         std::span<const std::byte> payload);

  std::string_view user() const;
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

  /// Among both kinds of record. Null if there is none.
  const Record* find(std::string_view user, std::uint16_t id) const;
  void remove(bool (*is_unwanted)(const Record&));
};

Header read_header(const InputFile& file, const Monitor& monitor);

/// The text of a fixed-size field, up to its first zero.
std::string_view field_text(std::span<const std::byte> field);

}  // namespace cloudcut::las
