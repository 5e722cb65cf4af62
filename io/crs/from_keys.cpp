#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/projections.hpp>

#include <fmt/core.h>
#include <geokeys.h>
#include <geovalues.h>

namespace cloudcut::crs {
namespace {

/// The horizontal or the vertical system. There is none if `wkt` is empty.
struct Part {
  std::string wkt{};
  /// 0 unless it says everything.
  int code = 0;
};

/// The size of a user-defined unit is in the next key, except for heights, which have none.
std::optional<Unit> keyed_unit(const GeoKeys& keys, int key) {
  const int code = keys.code(key);
  const bool is_angle = key == GeogAngularUnitsGeoKey;
  const double size = keys.number(key + 1).value_or(0);
  if (code == KvUserDefined && size > 1e-9 && size < 1e9) return Unit{"user-defined unit", size};
  if (common_unit(code) && is_angle == (code == Angular_Degree)) return common_unit(code);
  return code >= 1024 && code < 10000 ? proj::unit(code, is_angle) : std::nullopt;
}

/// GDAL and ESRI cite several names in one key, as in "GCS Name = NAD83|Datum = ...".
std::string cited_name(const GeoKeys& keys, std::initializer_list<int> citations,
                       std::string_view label, std::string_view fallback) {
  for (const int key : citations) {
    std::string name = keys.text(key);
    const std::size_t at = name.find(label);
    if (at == std::string::npos && !label.ends_with("Name = ")) continue;
    if (at != std::string::npos) name.erase(0, at + label.size());
    name = name.substr(0, name.find_first_of("|\""));
    if (!name.empty()) return name;
  }
  return std::string(fallback);
}

/// Empty unless the database has it, and WKT 1 says it with this keyword.
std::string coded_node(std::string_view type, int code, std::string_view keyword) {
  if (code == 0) return "";
  const std::string wkt = proj::wkt_of(fmt::format("urn:ogc:def:{}:EPSG::{}", type, code));
  return wkt.starts_with(keyword) ? wkt : "";
}

std::string spheroid_wkt(const GeoKeys& keys) {
  std::string wkt = coded_node("ellipsoid", keys.epsg(GeogEllipsoidGeoKey), "SPHEROID");
  const double major = keys.number(GeogSemiMajorAxisGeoKey).value_or(0);
  if (!wkt.empty() || major <= 0) return wkt;
  const double minor = keys.number(GeogSemiMinorAxisGeoKey).value_or(major);
  return fmt::format(
      R"(SPHEROID["{}",{:.15g},{:.15g}])",
      cited_name(keys, {GeogCitationGeoKey}, "Ellipsoid = ", "unknown"),
      major * keyed_unit(keys, GeogLinearUnitsGeoKey).value_or(metre()).size,
      keys.number(GeogInvFlatteningGeoKey).value_or(minor < major ? major / (major - minor) : 0));
}

std::string datum_wkt(const GeoKeys& keys) {
  std::string wkt = coded_node("datum", keys.epsg(GeogGeodeticDatumGeoKey), "DATUM");
  if (!wkt.empty()) return wkt;
  wkt = spheroid_wkt(keys);
  if (wkt.empty()) return "";
  if (const auto shift = keys.numbers.find(GeogTOWGS84GeoKey); shift != keys.numbers.end()) {
    const std::size_t count = shift->second.size();
    if (count == 3 || count == 7) wkt += fmt::format(",TOWGS84[{}]", listed(shift->second, ","));
  }
  return fmt::format(R"(DATUM["{}",{}])",
                     cited_name(keys, {GeogCitationGeoKey}, "Datum = ", "unknown"), wkt);
}

/// Nothing if the keys do not tell the shape of the earth.
std::optional<Node> geographic_system(const GeoKeys& keys) {
  const std::string coded = coded_node("crs", keys.epsg(GeographicTypeGeoKey), "GEOGCS");
  if (!coded.empty()) return parse_system(coded).horizontal;
  const std::string datum = datum_wkt(keys);
  if (datum.empty()) return {};
  const Unit angle = keyed_unit(keys, GeogAngularUnitsGeoKey).value_or(degree());
  std::string meridian = coded_node("meridian", keys.epsg(GeogPrimeMeridianGeoKey), "PRIMEM");
  if (meridian.empty()) {
    const double east =
        keys.number(GeogPrimeMeridianLongGeoKey).value_or(0) * (angle.size / degree().size);
    meridian = fmt::format(R"(PRIMEM["{}",{:.15g}])", east == 0 ? "Greenwich" : "unknown", east);
  }
  const std::string name = cited_name(keys, {GeogCitationGeoKey}, "GCS Name = ", "unknown");
  return parse_system(fmt::format(R"(GEOGCS["{}",{},{},{}])", name, datum, meridian, angle.wkt()))
      .horizontal;
}

/// All that is known of a code that cannot be looked up.
Part sketch(std::string_view keyword, int code, const std::optional<Unit>& unit) {
  return {fmt::format(R"({0}["EPSG:{1}",{2}AUTHORITY["EPSG","{1}"]])", keyword, code,
                      unit ? unit->wkt() + ',' : "")};
}

/// A unit key overrides the unit of the code.
Part coded_part(const Node& system, int code, const std::optional<Unit>& unit) {
  if (!unit || unit->matches(unit_of(system).value_or(*unit))) return {system.text, code};
  return {proj::wkt_in_unit(code, *unit, kind_of(system) == Kind::geographic)};
}

Part user_defined_part(const GeoKeys& keys, Kind kind, const std::optional<Unit>& unit) {
  const std::string name =
      cited_name(keys, {PCSCitationGeoKey, GTCitationGeoKey, GeogCitationGeoKey},
                 "PCS Name = ", "user-defined");
  const std::optional<Node> base = geographic_system(keys);
  const Unit length = unit.value_or(metre());
  if (kind == Kind::geographic) {
    return {base ? base->text
                 : fmt::format(R"(GEOGCS["{}",{}])", name, unit.value_or(degree()).wkt())};
  }
  if (base && kind == Kind::geocentric) {
    const auto text_of = [&](std::string_view keyword) {
      const Node* node = base->find({keyword});
      return node != nullptr ? node->text + ',' : "";
    };
    return {fmt::format(R"wkt(GEOCCS["{} (geocentric)",{}{}{}])wkt", base->name(), text_of("datum"),
                        text_of("primem"), length.wkt())};
  }
  if (base) {
    const Unit angle = unit_of(*base).value_or(degree());
    const double factor =
        keyed_unit(keys, GeogAngularUnitsGeoKey).value_or(angle).size / angle.size;
    if (const std::string projection = projection_wkt(keys, length, factor); !projection.empty()) {
      return {fmt::format(R"(PROJCS["{}",{},{},{}])", name, base->text, projection, length.wkt())};
    }
  }
  return {fmt::format(R"(LOCAL_CS["{}"{}])", name, unit ? ',' + unit->wkt() : "")};
}

/// Writers leave the model type out, or leave it at geographic beside a projected code.
Kind model_of(const GeoKeys& keys) {
  const int model = keys.code(GTModelTypeGeoKey);
  if (keys.epsg(ProjectedCSTypeGeoKey) != 0 || model == ModelTypeProjected) return Kind::projected;
  if (model == ModelTypeGeocentric) return Kind::geocentric;
  const bool has_projection =
      keys.code(ProjCoordTransGeoKey) != 0 || keys.epsg(ProjectionGeoKey) != 0;
  if (has_projection || (model != ModelTypeGeographic && keys.code(ProjectedCSTypeGeoKey) != 0)) {
    return Kind::projected;
  }
  const bool has_base =
      keys.code(GeographicTypeGeoKey) != 0 || keys.code(GeogGeodeticDatumGeoKey) != 0;
  return has_base ? Kind::geographic : Kind::local;
}

int horizontal_code(const GeoKeys& keys) {
  return keys.epsg(model_of(keys) == Kind::projected ? ProjectedCSTypeGeoKey
                                                     : GeographicTypeGeoKey);
}

std::optional<Unit> horizontal_unit(const GeoKeys& keys, Kind kind) {
  return keyed_unit(keys, kind == Kind::geographic   ? GeogAngularUnitsGeoKey
                          : kind == Kind::geocentric ? GeogLinearUnitsGeoKey
                                                     : ProjLinearUnitsGeoKey);
}

System coded_system(int code) {
  return code != 0 ? parse_system(proj::wkt_of(fmt::format("EPSG:{}", code))) : System();
}

Part horizontal_part(const GeoKeys& keys, const std::optional<Node>& known) {
  const Kind model = model_of(keys);
  const int code = horizontal_code(keys);
  // A geocentric model names its datum by a geographic code.
  if (known && (model != Kind::geocentric || kind_of(*known) == model)) {
    return coded_part(*known, known->code(), horizontal_unit(keys, *kind_of(*known)));
  }
  const std::optional<Unit> unit = horizontal_unit(keys, model);
  if (code != 0 && model != Kind::geocentric) {
    return sketch(model == Kind::projected ? "PROJCS" : "GEOGCS", code, unit);
  }
  return user_defined_part(keys, model, unit);
}

/// `implied` is the unit that heights have if no system says otherwise.
Part vertical_part(const GeoKeys& keys, const Unit& implied) {
  const int code = keys.epsg(VerticalCSTypeGeoKey);
  const std::optional<Unit> unit = keyed_unit(keys, VerticalUnitsGeoKey);
  const System known = coded_system(code);
  if (known.vertical) return coded_part(*known.vertical, known.vertical->code(), unit);
  // GeoTIFF 1.0 put ellipsoids and datums here, whose codes name no vertical system.
  const bool is_old_code = code >= 5000 && code < 5200;
  if (code != 0 && !is_old_code && !known.horizontal) return sketch("VERT_CS", code, unit);

  const bool is_old_datum = code >= VertCS_Newlyn && code <= VertCS_Caspian_Sea;
  std::string datum =
      coded_node("datum", is_old_datum ? code : keys.epsg(VerticalDatumGeoKey), "VERT_DATUM");
  const bool is_cited = keys.code(VerticalCSTypeGeoKey) == KvUserDefined &&
                        keys.texts.contains(VerticalCitationGeoKey);
  if (datum.empty() && !is_cited && unit.value_or(implied).matches(implied)) return {};
  const std::string name = cited_name(keys, {VerticalCitationGeoKey}, "VCS Name = ", "unknown");
  if (datum.empty()) datum = fmt::format(R"(VERT_DATUM["{}",2005])", is_cited ? name : "unknown");
  return {fmt::format(R"(VERT_CS["{}",{},{},AXIS["Up",UP]])", name, datum,
                      unit.value_or(implied).wkt())};
}

std::string cited_wkt(const GeoKeys& keys) {
  for (const auto& [key, text] : keys.texts) {
    const std::size_t at = text.find(kCitedWkt);
    if (at == std::string::npos) continue;
    std::string wkt = text.substr(at + kCitedWkt.size());
    wkt.erase(wkt.rfind(']') + 1);
    if (!parse_wkt(wkt).text.empty() && parse_system(wkt).horizontal) return wkt;
  }
  return "";
}

}  // namespace

std::string from_keys(const GeoKeys& keys) {
  const int code = horizontal_code(keys);
  std::string cited = code == 0 ? cited_wkt(keys) : "";
  const System known = cited.empty() ? coded_system(code) : parse_system(cited);
  const Part horizontal =
      cited.empty() ? horizontal_part(keys, known.horizontal) : Part{known.horizontal->text};
  const std::optional<Node> plane = parse_system(horizontal.wkt).horizontal;
  if (!plane) return "";
  const Unit implied =
      kind_of(*plane) == Kind::geographic ? metre() : unit_of(*plane).value_or(metre());

  Part vertical = vertical_part(keys, implied);
  if (known.vertical && keys.epsg(VerticalCSTypeGeoKey) == 0) {
    if (!cited.empty()) return cited;
    vertical =
        coded_part(*known.vertical, known.vertical->code(), keyed_unit(keys, VerticalUnitsGeoKey));
    if (horizontal.code != 0 && vertical.code != 0) return fmt::format("EPSG:{}", code);
  }
  const std::optional<Node> height = parse_system(vertical.wkt).vertical;
  if (!height) {
    if (horizontal.code != 0) return fmt::format("EPSG:{}", horizontal.code);
    if (!cited.empty()) return cited;
    const bool names_system = kind_of(*plane) != Kind::local ||
                              keys.code(ProjectedCSTypeGeoKey) != 0 ||
                              keys.code(GeographicTypeGeoKey) != 0;
    return names_system || !implied.matches(metre()) ? with_keys(horizontal.wkt, keys) : "";
  }
  if (horizontal.code != 0 && vertical.code != 0) {
    return fmt::format("EPSG:{}+{}", horizontal.code, vertical.code);
  }
  const std::string wkt = fmt::format(R"(COMPD_CS["{} + {}",{},{}])", plane->name(), height->name(),
                                      horizontal.wkt, vertical.wkt);
  return cited.empty() ? with_keys(wkt, keys) : wkt;
}

}  // namespace cloudcut::crs
