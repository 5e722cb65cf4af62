#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/projections.hpp>
#include <cloudcut/io/crs/system.hpp>

#include <fmt/core.h>
#include <geokeys.h>
#include <geovalues.h>

namespace cloudcut::crs {
namespace {

bool fits_key(int code) { return code >= 1024 && code < KvUserDefined; }

int code_or_user_defined(const Node* node) {
  return node != nullptr && fits_key(node->code()) ? node->code() : KvUserDefined;
}

/// WKT that was edited often keeps the code of what it was, so a code is checked where it can be.
int true_code(const Node& part) {
  const auto holds = [&](int code) {
    if (!fits_key(code)) return false;
    const System known = parse_system(proj::wkt_of(fmt::format("EPSG:{}", code)));
    const std::optional<Node>& same =
        kind_of(part) == Kind::vertical ? known.vertical : known.horizontal;
    return same ? are_alike(part, *same) : !known.horizontal && !known.vertical;
  };
  if (holds(part.code())) return part.code();
  // From 9.3.1 on, PROJ takes a datum of this name for any other.
  const Node* base = part.find({"geogcs", "basegeogcrs", "basegeodcrs"});
  const Node* datum = (base != nullptr ? *base : part).find({"datum"});
  if (datum != nullptr && datum->name() == "unknown") return 0;
  const int code = proj::identify(part.text);
  return holds(code) ? code : 0;
}

void add_unit(GeoKeys& keys, int key, const std::optional<Unit>& unit) {
  if (!unit) return;
  keys.codes[key] = fits_key(unit->code) ? unit->code : KvUserDefined;
  if (!fits_key(unit->code) && key != VerticalUnitsGeoKey) keys.numbers[key + 1] = {unit->size};
}

/// Of WKT 1. False if it has no ellipsoid.
bool add_geodetic(GeoKeys& keys, const Node& system) {
  const bool has_angles = kind_of(system) == Kind::geographic;
  if (has_angles) add_unit(keys, GeogAngularUnitsGeoKey, unit_of(system));
  const int code = has_angles ? true_code(system) : 0;
  keys.codes[GeographicTypeGeoKey] = code != 0 ? code : KvUserDefined;
  if (code != 0) return true;

  const Node* datum = system.find({"datum"});
  const Node* spheroid = datum != nullptr ? datum->find({"spheroid"}) : nullptr;
  if (spheroid == nullptr) return false;
  keys.texts[GeogCitationGeoKey] = fmt::format("GCS Name = {}|Datum = {}|Ellipsoid = {}|",
                                               system.name(), datum->name(), spheroid->name());
  keys.codes[GeogGeodeticDatumGeoKey] = code_or_user_defined(datum);
  keys.codes[GeogEllipsoidGeoKey] = code_or_user_defined(spheroid);
  keys.numbers[GeogSemiMajorAxisGeoKey] = {spheroid->number(1)};
  keys.numbers[GeogInvFlatteningGeoKey] = {spheroid->number(2)};
  if (const Node* meridian = system.find({"primem"})) {
    const Unit angle = has_angles ? unit_of(system).value_or(degree()) : degree();
    keys.numbers[GeogPrimeMeridianLongGeoKey] = {meridian->number(1) *
                                                 (degree().size / angle.size)};
  }
  if (const Node* shift = datum->find({"towgs84"})) {
    for (std::size_t i = 0; i < 7; ++i) keys.numbers[GeogTOWGS84GeoKey].push_back(shift->number(i));
  }
  return true;
}

/// False if keys cannot define it.
bool add_horizontal(GeoKeys& keys, const Node& part) {
  const Kind kind = *kind_of(part);
  keys.texts[GTCitationGeoKey] = part.name();
  add_unit(keys,
           kind == Kind::geographic   ? GeogAngularUnitsGeoKey
           : kind == Kind::geocentric ? GeogLinearUnitsGeoKey
                                      : ProjLinearUnitsGeoKey,
           unit_of(part));
  if (kind == Kind::local) return true;
  keys.codes[GTModelTypeGeoKey] = kind == Kind::projected    ? ModelTypeProjected
                                  : kind == Kind::geographic ? ModelTypeGeographic
                                                             : ModelTypeGeocentric;
  const int key = kind == Kind::projected ? ProjectedCSTypeGeoKey : GeographicTypeGeoKey;
  const int code = true_code(part);
  keys.codes[key] = code != 0 ? code : KvUserDefined;
  if (code != 0) return true;

  const Node old_style = parse_system(proj::wkt_of(part.text)).horizontal.value_or(part);
  const Node* base = kind == Kind::projected ? old_style.find({"geogcs"}) : &old_style;
  if (base == nullptr || !add_geodetic(keys, *base)) return false;
  if (kind == Kind::projected && !add_projection(keys, old_style)) return false;
  if (!proj::is_available()) return true;
  const std::optional<Node> back = system_of(from_keys(keys)).horizontal;
  return back && are_alike(*back, part);
}

void add_vertical(GeoKeys& keys, const Node& part) {
  const int code = true_code(part);
  keys.codes[VerticalCSTypeGeoKey] = code != 0 ? code : KvUserDefined;
  keys.texts[VerticalCitationGeoKey] = part.name();
  add_unit(keys, VerticalUnitsGeoKey, unit_of(part));
  if (code != 0) return;
  keys.codes[VerticalDatumGeoKey] = code_or_user_defined(part.find({"vert_datum", "vdatum"}));
}

}  // namespace

GeoKeys to_keys(const std::string& crs, const Monitor& monitor) {
  if (std::optional<GeoKeys> keys = keys_within(crs)) return std::move(*keys);
  const System system = system_of(crs);
  GeoKeys keys;
  if (!system.horizontal) {
    monitor.warn("the coordinate system is not understood, and is left out");
    return keys;
  }
  if (system.is_guess) {
    monitor.warn(
        fmt::format("{}; going by its number, it is written as a {} system", why_unknown(crs),
                    kind_of(*system.horizontal) == Kind::geographic ? "geographic" : "projected"));
  }
  if (!add_horizontal(keys, *system.horizontal)) {
    const std::string old_style = proj::wkt_of(crs);
    keys = {.codes = {{GTModelTypeGeoKey, KvUserDefined}}};
    keys.texts[PCSCitationGeoKey] = std::string(kCitedWkt) + (old_style.empty() ? crs : old_style);
    monitor.warn(
        "GeoTIFF keys cannot define the coordinate system, so it is cited as WKT, which programs "
        "built on GDAL read and others may not");
  } else if (system.vertical) {
    add_vertical(keys, *system.vertical);
  }
  return keys;
}

}  // namespace cloudcut::crs
