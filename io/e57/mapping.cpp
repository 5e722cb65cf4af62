#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/e57/mapping.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/text/source.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::e57 {
namespace {

/// The fields that give a position, and last the one that says whether it is valid.
constexpr std::string_view kCartesian[] = {"cartesianX", "cartesianY", "cartesianZ",
                                           "cartesianInvalidState"};
constexpr std::string_view kSpherical[] = {"sphericalRange", "sphericalAzimuth",
                                           "sphericalElevation", "sphericalInvalidState"};
constexpr std::string_view kNormal[] = {"normal_x", "normal_y", "normal_z"};

struct KnownField {
  std::string_view field;
  std::string_view column;
  std::string_view flag;
};

constexpr KnownField kKnownFields[] = {
    {"intensity", "intensity", "isIntensityInvalid"},  {"colorRed", "red", "isColorInvalid"},
    {"colorGreen", "green", "isColorInvalid"},         {"colorBlue", "blue", "isColorInvalid"},
    {"timeStamp", "time_stamp", "isTimeStampInvalid"},
};

bool is_channel(std::string_view column) { return is_among(column, {"red", "green", "blue"}); }

std::optional<std::size_t> find_field(const Scan& scan, std::string_view name) {
  const auto found = std::ranges::find(scan.fields, name, &Field::name);
  if (found == scan.fields.end() || found->kind == Field::Kind::text) return std::nullopt;
  return found - scan.fields.begin();
}

/// "las:pointSourceId" is point_source_id, and "a:beam/a:width" is beam_width.
std::string snake_case(std::string_view field) {
  std::string name;
  std::size_t part = 0;
  char last = 0;
  for (const char c : field) {
    if (c >= 'A' && c <= 'Z' && last >= 'a' && last <= 'z') name += '_';
    name += c == '/' ? '_' : c;
    if (c == '/') part = name.size();
    if (c == ':') name.resize(part);
    last = c;
  }
  return lowercase(name);
}

/// The value of white: 1, 255 or 65535.
std::uint32_t white_of(const Scan& scan) {
  const std::optional<std::size_t> red = find_field(scan, "colorRed");
  if (!red) return 1;
  const Field& field = scan.fields[*red];
  const double highest = scan.colour_limit > 0 ? scan.colour_limit : field.highest;
  if (highest <= 1 && field.kind != Field::Kind::integer) return 1;
  return highest <= 255 || highest > 65535 ? 255 : 65535;
}

/// All that the scans put into one column.
struct Demand {
  std::string field;
  std::string name;
  std::size_t scans = 0;
  bool has_flag = false;
  bool is_real = false;
  bool needs_double = false;
  double low = 0;
  double high = 0;

  void add(const Field& from, const Feed& feed) {
    ++scans;
    has_flag = has_flag || feed.flag.has_value();
    is_real = is_real || from.kind != Field::Kind::integer;
    if (from.kind == Field::Kind::real) {
      needs_double = needs_double || from.bits == 64;
      return;
    }
    const auto minimum = static_cast<double>(from.minimum);
    const auto maximum = static_cast<double>(from.maximum);
    low = std::min(low, minimum * feed.gain);
    high = std::max(high, maximum * feed.gain);
    needs_double = needs_double || std::max(-minimum, maximum) > 65536 || from.offset != 0;
  }

  Type type(std::size_t all_scans) const {
    // 0 would pass for a measurement, and only a real number can be NaN.
    const bool has_gaps =
        is_among(name, {"intensity", "time_stamp"}) && (has_flag || scans < all_scans);
    if (is_real || has_gaps || is_among(name, kNormal)) {
      return needs_double ? Type::float64 : Type::float32;
    }
    if (low >= 0 && high < 0x1p32) {
      return high < 0x1p8 ? Type::uint8 : high < 0x1p16 ? Type::uint16 : Type::uint32;
    }
    const double reach = std::max(-low, high + 1);
    return reach <= 0x1p15 ? Type::int16 : reach <= 0x1p31 ? Type::int32 : Type::int64;
  }
};

class Mapper {
 public:
  Mapper(std::span<const Scan> scans, const Monitor& monitor) : monitor_(monitor) {
    for (const Scan& scan : scans) white_ = std::max(white_, white_of(scan));
  }

  ScanMapping map(const Scan& scan) {
    monitor_.check();
    ScanMapping mapping = map_position(scan);
    std::vector<bool> is_fed(kMaxE57Fields);
    for (std::size_t f = 0; f < scan.fields.size(); ++f) {
      const Field& field = scan.fields[f];
      if (is_among(field.name, kCartesian) || is_among(field.name, kSpherical) ||
          std::ranges::count(kKnownFields, field.name, &KnownField::flag) > 0) {
        continue;
      }
      if (field.kind == Field::Kind::text) {
        if (text_field_.empty()) text_field_ = field.name;
        continue;
      }
      const auto* known = std::ranges::find(kKnownFields, field.name, &KnownField::field);
      const bool is_known = known != std::end(kKnownFields);
      Feed feed{f, column_for(field.name, is_known ? known->column : "", is_fed)};
      if (is_known) {
        feed.flag = find_field(scan, known->flag);
        if (is_channel(known->column)) feed.gain = white_ / white_of(scan);
      }
      demands_[feed.column].add(field, feed);
      (is_among(demands_[feed.column].name, kNormal) ? mapping.normal : mapping.others)
          .push_back(feed);
    }
    std::ranges::sort(mapping.normal, {},
                      [&](const Feed& f) { return demands_[f.column].name[7]; });
    if (mapping.normal.size() != 3) {
      for (const Feed& feed : std::exchange(mapping.normal, {})) mapping.others.push_back(feed);
    }
    return mapping;
  }

  std::vector<Heading> headings(std::size_t scans) const {
    std::vector<Heading> all;
    std::array<std::vector<std::string>, 2> lacking;
    for (const Demand& demand : demands_) {
      const Type type = all.emplace_back(Heading{demand.name, demand.type(scans)}).type;
      if (demand.scans < scans)
        lacking[is_floating(type) ? 1 : 0].push_back(text::shown(demand.name));
    }
    for (std::size_t real = 0; real < 2; ++real) {
      if (lacking[real].empty()) continue;
      monitor_.warn(fmt::format("some scans have no {}, so their rows are {} there",
                                listed(lacking[real]), real == 1 ? "NaN" : "0"));
    }
    if (!text_field_.empty()) {
      monitor_.warn(
          fmt::format("fields of text, such as {}, are left out", text::shown(text_field_)));
    }
    return all;
  }

 private:
  static ScanMapping map_position(const Scan& scan) {
    for (const bool is_spherical : {false, true}) {
      const auto& names = is_spherical ? kSpherical : kCartesian;
      const auto a = find_field(scan, names[0]);
      const auto b = find_field(scan, names[1]);
      const auto c = find_field(scan, names[2]);
      if (a && b && c) return {{*a, *b, *c}, is_spherical, find_field(scan, names[3])};
    }
    throw DataError(scan.location(), "its points have neither Cartesian nor spherical coordinates");
  }

  /// The first column of that field which the scan does not fill yet, or else a new one.
  std::size_t column_for(const std::string& field, std::string_view known_name,
                         std::vector<bool>& is_fed) {
    std::size_t column = 0;
    while (column < demands_.size() && (is_fed[column] || demands_[column].field != field))
      ++column;
    if (column == demands_.size()) {
      require_within(column + 1, kMaxE57Fields, "fields", {"", "the XML"});
      std::string name = known_name.empty() ? snake_case(field) : std::string(known_name);
      const auto is_taken = [&] {
        return is_among(name, {"", "x", "y", "z", "scan"}) ||
               std::ranges::count(demands_, name, &Demand::name) > 0 ||
               (known_name.empty() &&
                std::ranges::count(kKnownFields, name, &KnownField::column) > 0);
      };
      while (is_taken()) name += '_';
      demands_.push_back({field, name});
    }
    is_fed[column] = true;
    return column;
  }

  Monitor monitor_;
  /// Colours are brought to the greatest depth that any scan has.
  std::uint32_t white_ = 1;
  std::vector<Demand> demands_;
  std::string text_field_;
};

}  // namespace

Mapping map_fields(std::span<const Scan> scans, const Monitor& monitor) {
  Mapper mapper(scans, monitor);
  Mapping mapping;
  for (const Scan& scan : scans) mapping.scans.push_back(mapper.map(scan));
  mapping.columns = mapper.headings(scans.size());
  return mapping;
}

}  // namespace cloudcut::e57
