#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/las/crs.hpp>

#include <geokeys.h>
#include <geovalues.h>

namespace cloudcut::las {
namespace {

constexpr std::string_view kUser = "LASF_Projection";
constexpr std::uint16_t kWktId = 2112;
constexpr std::uint16_t kKeysId = 34735;
constexpr std::uint16_t kNumbersId = 34736;
constexpr std::uint16_t kTextsId = 34737;

std::string wkt_of(const Header& header) {
  for (const std::string_view user : {kUser, std::string_view("liblas")}) {
    const Record* record = header.find(user, kWktId);
    if (record == nullptr) continue;
    const std::string_view text = field_text(record->payload());
    if (text.find('[') != std::string_view::npos) return to_valid_utf8(text);
  }
  return "";
}

template <class Items>
Items items_of(const Header& header, std::uint16_t id) {
  using Item = typename Items::value_type;
  Items items;
  const Record* record = header.find(kUser, id);
  const std::size_t size = record != nullptr ? record->payload().size() : 0;
  for (std::size_t at = 0; at + sizeof(Item) <= size; at += sizeof(Item)) {
    items.push_back(load<Item>(record->payload(), at));
  }
  return items;
}

void remove_system(Header& header) {
  header.remove(
      [](const Record& record) { return record.user() == kUser || record.is("liblas", kWktId); });
}

std::span<const std::byte> with_final_zero(const std::string& text) {
  return std::as_bytes(std::span(text.c_str(), text.size() + 1));
}

}  // namespace

bool states_wkt(const Header& header) {
  return (header.fields.encoding & PublicHeader::kWktCrs) != 0 && !wkt_of(header).empty();
}

std::string crs_of(const Header& header) {
  std::string wkt = wkt_of(header);
  if (states_wkt(header)) return wkt;
  const crs::GeoKeys keys = crs::decode_keys({items_of<std::vector<std::uint16_t>>(header, kKeysId),
                                              items_of<std::vector<double>>(header, kNumbersId),
                                              items_of<std::string>(header, kTextsId)});
  // Beside WKT, keys that define a system of their own are the poorer copy.
  const bool has_code =
      keys.epsg(ProjectedCSTypeGeoKey) != 0 ||
      (keys.code(ProjectedCSTypeGeoKey) == 0 &&
       keys.code(GTModelTypeGeoKey) != ModelTypeProjected && keys.epsg(GeographicTypeGeoKey) != 0);
  return wkt.empty() || has_code ? crs::from_keys(keys) : wkt;
}

void set_wkt(Header& header, const std::string& wkt) {
  remove_system(header);
  header.vlrs.emplace_back(kUser, kWktId, "OGC WKT", with_final_zero(wkt));
  header.fields.encoding |= PublicHeader::kWktCrs;
  header.fields.minor_version = std::max(header.fields.minor_version, std::uint8_t{4});
}

void set_keys(Header& header, const crs::GeoKeys& keys) {
  remove_system(header);
  const crs::KeyTags tags = crs::encode_keys(keys, 0);
  header.vlrs.emplace_back(kUser, kKeysId, "GeoTIFF keys",
                           std::as_bytes(std::span(tags.directory)));
  if (!tags.numbers.empty()) {
    header.vlrs.emplace_back(kUser, kNumbersId, "GeoTIFF numbers",
                             std::as_bytes(std::span(tags.numbers)));
  }
  if (!tags.texts.empty()) {
    header.vlrs.emplace_back(kUser, kTextsId, "GeoTIFF texts", with_final_zero(tags.texts));
  }
  header.fields.encoding &= ~PublicHeader::kWktCrs;
}

}  // namespace cloudcut::las
