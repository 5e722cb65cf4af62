#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/draft.hpp>
#include <cloudcut/io/las/las.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

/// By minor version.
constexpr int kLastFormatOf[] = {1, 1, 3, 5, kLastFormat, kLastFormat};
constexpr std::uint16_t kEncodingBitsOf[] = {0, 0, 0x01, 0x0f, 0x1f, 0x5f};
constexpr int kLastCopcFormat = 8;

/// Before version 1.5, the only offset is that of adjusted standard time.
void remove_time_offset(Draft& draft, int offset) {
  const auto time = draft.standard.find("gps_time");
  if (time == draft.standard.end() || offset == PublicHeader::kStandardTimeOffset) return;
  const double shift = 1e6 * (offset - PublicHeader::kStandardTimeOffset);
  const Column numbers = time->second.as(Type::float64);
  Buffer<double> values(numbers.values<double>().begin(), numbers.values<double>().end());
  for (double& value : values) value += value != 0 ? shift : 0;  // 0 stands for no time
  time->second = Column(std::move(values));
  draft.warn(
      fmt::format("only LAS 1.5 has a time offset, so {:.0f} s are added to gps_time, which "
                  "makes it adjusted standard time",
                  shift));
}

/// Version 1.3 has one extended record, for waveforms, and earlier ones have none.
void shorten_records(Draft& draft, int version) {
  Header& header = draft.header;
  std::vector<Record> kept;
  for (const Record& record : header.evlrs) {
    if (record.holds_waveforms() && version == 3 && kept.empty()) {
      kept.push_back(record);
    } else if (record.payload().size() <= Record::kLargestPayload && !record.holds_waveforms()) {
      header.vlrs.emplace_back(record.user(), record.id(), record.description(), record.payload());
    } else {
      draft.warn(fmt::format("LAS 1.{} has no extended records, so record {} of '{}' is left out",
                             version, record.id(), to_valid_utf8(record.user())));
    }
  }
  header.evlrs = std::move(kept);
}

}  // namespace

std::pair<int, int> formats_allowed(std::optional<int> minor_version, bool is_copc) {
  if (is_copc) return {kFirstExtendedFormat, kLastCopcFormat};
  return {minor_version == 5 ? kFirstExtendedFormat : 0, kLastFormatOf[minor_version.value_or(4)]};
}

void check_options(std::string_view format, const LasOptions& options) {
  const std::optional<Container> container = container_of(format);
  if (!container && (options.minor_version || options.point_format || !options.scale.empty())) {
    throw ConfigError(fmt::format(
        "`las_version`, `point_format` and `las_scale` are for LAS and LAZ, not {}", format));
  }
  const auto is_scale = [](double scale) { return scale > 0 && std::isnormal(scale); };
  if (options.scale.size() == 2 || options.scale.size() > 3 ||
      !std::ranges::all_of(options.scale, is_scale)) {
    throw ConfigError("`las_scale` needs one positive number, or three for x, y and z");
  }
  const bool is_copc = container == Container::copc;
  if (is_copc && options.minor_version.value_or(4) != 4) {
    throw ConfigError("COPC is LAS 1.4, and has no other `las_version`");
  }
  const auto [first, last] = formats_allowed(options.minor_version, is_copc);
  if (const int asked = options.point_format.value_or(first); asked < first || asked > last) {
    const std::string holder =
        is_copc ? "COPC" : fmt::format("LAS 1.{}", options.minor_version.value_or(4));
    throw ConfigError(fmt::format("{} has no `point_format` {}; choose from {} to {}", holder,
                                  asked, first, last));
  }
}

void place_version(Draft& draft) {
  Header& header = draft.header;
  PublicHeader& fields = header.fields;
  const PublicHeader before = draft.source != nullptr ? draft.source->header.fields : fields;
  const int version = draft.asked.minor_version.value_or(+fields.minor_version);
  fields.minor_version = version;
  if (version < before.minor_version) {
    if (const std::optional<int> offset = before.gps_time_offset()) {
      remove_time_offset(draft, *offset);
      if (version < 2) draft.warn("LAS 1.1 cannot say that gps_time is adjusted standard time");
    }
    fields.encoding &= kEncodingBitsOf[version];
    if (version < 4) shorten_records(draft, version);
  }
  const bool becomes_newest = version == 5 && before.minor_version < 5;
  if (becomes_newest) fields.encoding &= kEncodingBitsOf[4];
  if (becomes_newest || draft.is_copc ||
      (header.is_upgraded && fields.point_format >= kFirstExtendedFormat))
    fields.encoding |= PublicHeader::kWktCrs;

  // Most readers of LAS 1.4 and of COPC lack the items of version 4.
  if (draft.asked.minor_version && version < 5) header.item_version = 3;
}

void confirm_version(Draft& draft, int placed) {
  PublicHeader& fields = draft.header.fields;
  const int wanted = fields.minor_version;
  const int version = draft.asked.minor_version.value_or(std::max(placed, wanted));
  fields.minor_version = version;
  if (version >= 4) return;

  const bool is_lowered = wanted > version || (draft.source != nullptr &&
                                               draft.source->header.fields.minor_version > version);
  std::vector<std::string> hidden = draft.new_extras;
  if (is_lowered) {
    fields.encoding &= ~PublicHeader::kWktCrs;
    if (draft.header.find("LASF_Projection", 2112) != nullptr &&
        draft.header.find("LASF_Projection", 34735) == nullptr) {
      draft.warn(
          fmt::format("LAS 1.{} asks for GeoTIFF keys, and the coordinate system is written "
                      "as WKT, which some programs will pass over",
                      version));
    }
    hidden.clear();
    for (const Draft::Extra& extra : draft.extras) hidden.push_back(extra.dimension.name);
  }
  if (hidden.empty()) return;
  draft.warn(
      fmt::format("LAS 1.{} is older than extra dimensions, so '{}' will be invisible to "
                  "readers such as PDAL; --las-version 1.4 mends that",
                  version, listed(hidden, "', '")));
}

}  // namespace cloudcut::las
