#include <cloudcut/core/names.hpp>
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/crs.hpp>

#include <fmt/core.h>

#include <charconv>

namespace cloudcut::las {
namespace {

using std::uint16_t;

constexpr std::string_view kUser = "LASF_Projection";
constexpr uint16_t kWktId = 2112;
constexpr uint16_t kKeysId = 34735;
constexpr uint16_t kTextsId = 34737;

constexpr uint16_t kModelKey = 1024;
constexpr uint16_t kGeographicKey = 2048;
constexpr uint16_t kProjectedKey = 3072;
constexpr uint16_t kVerticalKey = 4096;
constexpr uint16_t kCitationKeys[] = {3073, 1026, 2049};
constexpr uint16_t kProjectedModel = 1;
constexpr uint16_t kGeographicModel = 2;

struct Key {
  uint16_t id, location, count, value;
};

/// Other values mean undefined, user-defined or private.
bool is_epsg(unsigned code) { return code >= 1024 && code < 32767; }

bool is_wkt(std::string_view text) { return text.find('[') != std::string_view::npos; }

std::string wkt_of(const Header& header) {
  for (const std::string_view user : {kUser, std::string_view("liblas")}) {
    const Record* record = header.find(user, kWktId);
    if (record == nullptr) continue;
    if (const std::string_view text = field_text(record->payload()); is_wkt(text)) {
      return to_valid_utf8(text);
    }
  }
  return "";
}

/// All zero if it is absent.
Key find_key(const Header& header, uint16_t id) {
  const Record* record = header.find(kUser, kKeysId);
  const std::size_t count = record == nullptr ? 0 : record->payload().size() / sizeof(Key);
  for (std::size_t i = 1; i < count; ++i) {
    if (const auto key = load<Key>(record->payload(), i * sizeof(Key)); key.id == id) return key;
  }
  return {};
}

std::string epsg_of(const Header& header) {
  const auto code = [&](uint16_t id) {
    const Key key = find_key(header, id);
    return key.location == 0 ? key.value : 0;
  };
  const bool is_projected = code(kModelKey) == kProjectedModel ||
                            (code(kModelKey) != kGeographicModel && code(kProjectedKey) != 0);
  const int horizontal = code(is_projected ? kProjectedKey : kGeographicKey);
  const int vertical = code(kVerticalKey);
  if (!is_epsg(horizontal)) return "";
  // GeoTIFF 1.0 put ellipsoids and datums here, whose codes name no vertical system.
  if (!is_epsg(vertical) || (vertical >= 5000 && vertical < 5200))
    return fmt::format("EPSG:{}", horizontal);
  return fmt::format("EPSG:{}+{}", horizontal, vertical);
}

std::string cited_system(const Header& header) {
  if (find_key(header, kProjectedKey).value == 0 && find_key(header, kGeographicKey).value == 0) {
    return "";
  }
  const Record* texts = header.find(kUser, kTextsId);
  for (const uint16_t id : kCitationKeys) {
    const Key key = find_key(header, id);
    if (texts == nullptr || key.location != kTextsId || key.value >= texts->payload().size())
      continue;
    std::string_view name = field_text(texts->payload().subspan(key.value)).substr(0, key.count);
    name = name.substr(0, name.find_first_of("|\""));
    if (!name.empty()) return fmt::format("LOCAL_CS[\"{}\"]", to_valid_utf8(name));
  }
  return "LOCAL_CS[\"user-defined\"]";
}

/// Empty unless `crs` is "EPSG:code" or "EPSG:code+code".
std::vector<Key> keys_for(std::string_view crs, bool is_geographic) {
  if (!equal_ignoring_case(crs.substr(0, 5), "EPSG:")) return {};
  std::vector<Key> keys{{1, 1, 0, 1},
                        {kModelKey, 0, 1, is_geographic ? kGeographicModel : kProjectedModel}};
  crs.remove_prefix(4);
  for (const uint16_t id : {is_geographic ? kGeographicKey : kProjectedKey, kVerticalKey}) {
    uint16_t code = 0;
    const char* end = std::from_chars(crs.data() + 1, crs.data() + crs.size(), code).ptr;
    if (!is_epsg(code)) return {};
    keys.push_back({id, 0, 1, code});
    ++keys[0].value;  // the first entry counts the others
    crs.remove_prefix(end - crs.data());
    if (crs.empty()) return keys;
    if (crs[0] != '+') return {};
  }
  return {};
}

}  // namespace

std::string crs_of(const Header& header) {
  std::string wkt = wkt_of(header);
  if (!wkt.empty() && (header.fields.encoding & PublicHeader::kWktCrs) != 0) return wkt;
  if (std::string epsg = epsg_of(header); !epsg.empty()) return epsg;
  return wkt.empty() ? cited_system(header) : wkt;
}

bool set_crs(Header& header, const std::string& crs, bool is_geographic) {
  const std::vector<Key> keys = keys_for(crs, is_geographic);
  if (keys.empty() && (!is_wkt(crs) || crs.size() >= Record::kLargestPayload)) return false;
  header.remove(
      [](const Record& record) { return record.user() == kUser || record.is("liblas", kWktId); });
  if (keys.empty()) {
    header.vlrs.emplace_back(kUser, kWktId, "OGC WKT",
                             std::as_bytes(std::span(crs.c_str(), crs.size() + 1)));
    header.fields.encoding |= PublicHeader::kWktCrs;
    header.fields.minor_version = 4;
  } else {
    header.vlrs.emplace_back(kUser, kKeysId, "GeoTIFF keys", std::as_bytes(std::span(keys)));
    header.fields.encoding &= ~PublicHeader::kWktCrs;
  }
  return true;
}

}  // namespace cloudcut::las
