#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/geokeys.hpp>

#include <fmt/core.h>
#include <geokeys.h>
#include <geovalues.h>

#include <array>
#include <cmath>

namespace cloudcut::crs {
namespace {

constexpr std::uint16_t kNumbersTag = 34736;
constexpr std::uint16_t kTextsTag = 34737;
/// A shift to WGS 84 has the most. With these limits the tags always fit a LAS record.
constexpr std::size_t kMostNumbers = 7;
constexpr std::size_t kLongestText = 8000;
constexpr std::string_view kExtension = R"(,EXTENSION["GEOTIFF",")";

bool is_citation(int key) {
  return key == GTCitationGeoKey || key == GeogCitationGeoKey || key == PCSCitationGeoKey ||
         key == VerticalCitationGeoKey;
}

bool is_definition(int key) {
  return !is_citation(key) &&
         (key == GTModelTypeGeoKey || (key >= GeographicTypeGeoKey && key <= GeogTOWGS84GeoKey) ||
          (key >= ProjectedCSTypeGeoKey && key <= ProjRectifiedGridAngleGeoKey) ||
          (key >= VerticalCSTypeGeoKey && key <= VerticalUnitsGeoKey));
}

void add_number(GeoKeys& keys, int key, double number) {
  if (is_definition(key) && std::isfinite(number) && keys.numbers[key].size() < kMostNumbers) {
    keys.numbers[key].push_back(number);
  }
}

void add_text(GeoKeys& keys, int key, std::string_view text) {
  text = text.substr(0, std::min(text.find('\0'), kLongestText));
  if (is_citation(key) && !text.empty()) keys.texts.emplace(key, to_valid_utf8(text));
}

}  // namespace

int GeoKeys::code(int key) const { return codes.contains(key) ? codes.at(key) : 0; }

std::string GeoKeys::text(int key) const { return texts.contains(key) ? texts.at(key) : ""; }

std::optional<double> GeoKeys::number(int key) const {
  return numbers.contains(key) ? std::optional(numbers.at(key).at(0)) : std::nullopt;
}

int GeoKeys::epsg(int key) const {
  return code(key) >= 1024 && code(key) < KvUserDefined ? code(key) : 0;
}

GeoKeys decode_keys(const KeyTags& tags) {
  GeoKeys keys;
  // The first four numbers are the directory's own header.
  for (std::size_t at = 4; at + 4 <= tags.directory.size(); at += 4) {
    const int key = tags.directory[at];
    const int location = tags.directory[at + 1];
    const std::size_t count = tags.directory[at + 2];
    const std::size_t value = tags.directory[at + 3];
    if (location == 0 && is_definition(key)) {
      keys.codes.emplace(key, static_cast<int>(value));
    } else if (location == kNumbersTag && !keys.numbers.contains(key)) {
      const std::size_t end = std::min(value + std::min(count, kMostNumbers), tags.numbers.size());
      for (std::size_t i = value; i < end; ++i) add_number(keys, key, tags.numbers[i]);
    } else if (location == kTextsTag && value < tags.texts.size()) {
      const std::string_view text = std::string_view(tags.texts).substr(value, count);
      add_text(keys, key, text.substr(0, text.size() - (text.ends_with('|') ? 1 : 0)));
    }
  }
  return keys;
}

KeyTags encode_keys(const GeoKeys& keys, std::uint16_t revision) {
  KeyTags tags;
  std::map<int, std::array<std::size_t, 3>> entries;
  for (const auto& [key, code] : keys.codes) entries[key] = {0, 1, static_cast<std::size_t>(code)};
  for (const auto& [key, numbers] : keys.numbers) {
    entries[key] = {kNumbersTag, numbers.size(), tags.numbers.size()};
    tags.numbers.insert(tags.numbers.end(), numbers.begin(), numbers.end());
  }
  for (const auto& [key, whole] : keys.texts) {
    const std::string text = whole.substr(0, kLongestText) + '|';
    entries[key] = {kTextsTag, text.size(), tags.texts.size()};
    tags.texts += text;
  }
  tags.directory = {1, 1, revision, static_cast<std::uint16_t>(entries.size())};
  for (const auto& [key, entry] : entries) {
    tags.directory.push_back(static_cast<std::uint16_t>(key));
    for (const std::size_t word : entry) tags.directory.push_back(static_cast<std::uint16_t>(word));
  }
  return tags;
}

// The form is KEY=CODE; or KEY:NUMBER; or KEY$TEXT; for each. PLY and PCD files store it.
std::string with_keys(std::string wkt, const GeoKeys& keys) {
  std::string list;
  for (const auto& [key, code] : keys.codes) list += fmt::format("{}={};", key, code);
  for (const auto& [key, numbers] : keys.numbers) {
    for (const double number : numbers) list += fmt::format("{}:{};", key, number);
  }
  for (const auto& entry : keys.texts) {
    std::string text = entry.second;
    std::ranges::replace(text, ';', ',');
    std::ranges::replace(text, '"', '\'');
    list += fmt::format("{}${};", entry.first, text);
  }
  wkt.insert(wkt.size() - 1, fmt::format("{}{}\"]", kExtension, list));
  return wkt;
}

std::string without_keys(const std::string& wkt) {
  const std::size_t start = wkt.rfind(kExtension);
  return start != std::string::npos && wkt.ends_with("\"]]") ? wkt.substr(0, start) + ']' : wkt;
}

std::optional<GeoKeys> keys_within(const std::string& wkt) {
  const std::size_t start = wkt.rfind(kExtension);
  if (start == std::string::npos) return {};
  std::string_view list = std::string_view(wkt).substr(start + kExtension.size());
  GeoKeys keys;
  for (std::size_t end = list.find(';'); end != std::string_view::npos; end = list.find(';')) {
    const std::string_view item = list.substr(0, end);
    list.remove_prefix(end + 1);
    int key = 0;
    if (item.size() < 6 || parse_all(item.substr(0, 4), key) != std::errc()) continue;
    const std::string_view value = item.substr(5);
    std::uint16_t code = 0;
    double number = 0;
    if (item[4] == '=' && is_definition(key) && parse_all(value, code) == std::errc()) {
      keys.codes[key] = code;
    }
    if (item[4] == ':' && parse_all(value, number) == std::errc()) add_number(keys, key, number);
    if (item[4] == '$') add_text(keys, key, value);
  }
  return keys;
}

}  // namespace cloudcut::crs
