#include <cloudcut/core/names.hpp>
#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/projections.hpp>

#include <fmt/core.h>
#include <geokeys.h>
#include <geovalues.h>

#include <algorithm>
#include <array>

namespace cloudcut::crs {
namespace {

struct Parameter {
  std::string_view name{};
  /// The first is written. Writers mix them up, so any is read.
  std::array<int, 4> keys{};
  bool is_angle = true;
  double fallback = 0;

  /// The same, for a projection that has it under another of its keys.
  constexpr Parameter under(int key) const {
    Parameter other = *this;
    std::swap(other.keys[0], *std::find(other.keys.begin(), other.keys.end(), key));
    return other;
  }
};

constexpr Parameter kLatitude{
    "latitude_of_origin", {ProjNatOriginLatGeoKey, ProjFalseOriginLatGeoKey, ProjCenterLatGeoKey}};
constexpr Parameter kLongitude{"central_meridian",
                               {ProjNatOriginLongGeoKey, ProjFalseOriginLongGeoKey,
                                ProjCenterLongGeoKey, ProjStraightVertPoleLongGeoKey}};
constexpr Parameter kMidLatitude{"latitude_of_center", kLatitude.under(ProjCenterLatGeoKey).keys};
constexpr Parameter kMidLongitude{"longitude_of_center",
                                  kLongitude.under(ProjCenterLongGeoKey).keys};
constexpr Parameter kParallel1{"standard_parallel_1", {ProjStdParallel1GeoKey}};
constexpr Parameter kParallel2{"standard_parallel_2", {ProjStdParallel2GeoKey}};
constexpr Parameter kAzimuth{"azimuth", {ProjAzimuthAngleGeoKey}};
constexpr Parameter kSkew{"rectified_grid_angle",
                          {ProjRectifiedGridAngleGeoKey, ProjAzimuthAngleGeoKey}};
constexpr Parameter kScale{
    "scale_factor", {ProjScaleAtNatOriginGeoKey, ProjScaleAtCenterGeoKey}, false, 1};
constexpr Parameter kEasting{
    "false_easting",
    {ProjFalseEastingGeoKey, ProjFalseOriginEastingGeoKey, ProjCenterEastingGeoKey},
    false};
constexpr Parameter kNorthing{
    "false_northing",
    {ProjFalseNorthingGeoKey, ProjFalseOriginNorthingGeoKey, ProjCenterNorthingGeoKey},
    false};

struct Method {
  int code;
  std::string_view name;
  std::array<Parameter, 7> parameters;
};

constexpr std::array<Parameter, 7> kUnscaled = {kLatitude, kLongitude, kEasting, kNorthing};
constexpr std::array<Parameter, 7> kScaled = {kLatitude, kLongitude, kScale, kEasting, kNorthing};
constexpr std::array<Parameter, 7> kCentred = {kMidLatitude, kMidLongitude, kEasting, kNorthing};
constexpr std::array<Parameter, 7> kOblique = {
    kMidLatitude, kMidLongitude, kAzimuth, kSkew, kScale.under(ProjScaleAtCenterGeoKey),
    kEasting,     kNorthing};

constexpr Method kMethods[] = {
    {CT_TransverseMercator, "Transverse_Mercator", kScaled},
    {CT_ObliqueMercator, "Hotine_Oblique_Mercator", kOblique},
    {CT_HotineObliqueMercatorAzimuthCenter, "Hotine_Oblique_Mercator_Azimuth_Center", kOblique},
    {CT_Mercator, "Mercator_2SP", {kParallel1, kLongitude, kEasting, kNorthing}},
    {CT_Mercator, "Mercator_1SP", kScaled},
    {CT_LambertConfConic_2SP,
     "Lambert_Conformal_Conic_2SP",
     {kParallel1, kParallel2, kLatitude.under(ProjFalseOriginLatGeoKey),
      kLongitude.under(ProjFalseOriginLongGeoKey), kEasting.under(ProjFalseOriginEastingGeoKey),
      kNorthing.under(ProjFalseOriginNorthingGeoKey)}},
    {CT_LambertConfConic_1SP, "Lambert_Conformal_Conic_1SP", kScaled},
    {CT_LambertAzimEqualArea, "Lambert_Azimuthal_Equal_Area", kCentred},
    {CT_AlbersEqualArea,
     "Albers_Conic_Equal_Area",
     {kParallel1, kParallel2, kMidLatitude.under(ProjNatOriginLatGeoKey),
      kMidLongitude.under(ProjNatOriginLongGeoKey), kEasting, kNorthing}},
    {CT_AzimuthalEquidistant, "Azimuthal_Equidistant", kCentred},
    {CT_PolarStereographic,
     "Polar_Stereographic",
     {kLatitude, kLongitude.under(ProjStraightVertPoleLongGeoKey), kScale, kEasting, kNorthing}},
    {CT_ObliqueStereographic, "Oblique_Stereographic", kScaled},
    {CT_CassiniSoldner, "Cassini_Soldner", kUnscaled},
    {CT_Polyconic, "Polyconic", kUnscaled},
    {CT_NewZealandMapGrid, "New_Zealand_Map_Grid", kUnscaled},
};

std::optional<double> value_in(const GeoKeys& keys, const Parameter& parameter) {
  for (const int key : parameter.keys) {
    if (const std::optional<double> value = keys.number(key)) return value;
  }
  return {};
}

std::string parameter_wkt(std::string_view name, double value) {
  return fmt::format(R"(,PARAMETER["{}",{:.15g}])", name, value);
}

/// PROJ gives such a one in metres and degrees.
std::string coded_projection(int code, const Unit& length) {
  const Node nodes =
      parse_wkt(proj::wkt_of(fmt::format("urn:ogc:def:coordinateOperation:EPSG::{}", code)));
  const Node* method = nodes.find({"projection"});
  if (method == nullptr) return "";
  std::string wkt = method->text;
  for (const Node& node : nodes.children) {
    if (node.keyword != "parameter") continue;
    const bool is_length = node.name() == kEasting.name || node.name() == kNorthing.name;
    wkt += parameter_wkt(node.name(), node.number(1) / (is_length ? length.size : 1));
  }
  return wkt;
}

}  // namespace

std::string projection_wkt(const GeoKeys& keys, const Unit& length, double angle_factor) {
  if (const int code = keys.epsg(ProjectionGeoKey)) {
    if (std::string wkt = coded_projection(code, length); !wkt.empty()) return wkt;
  }
  for (const Method& method : kMethods) {
    const bool lacks_parallel =
        method.parameters[0].name == kParallel1.name && !value_in(keys, kParallel1);
    if (method.code != keys.code(ProjCoordTransGeoKey) || lacks_parallel) continue;
    std::string wkt = fmt::format(R"(PROJECTION["{}"])", method.name);
    for (const Parameter& parameter : method.parameters) {
      if (parameter.name.empty()) break;
      const double value = value_in(keys, parameter).value_or(parameter.fallback);
      wkt += parameter_wkt(parameter.name, parameter.is_angle ? value * angle_factor : value);
    }
    return wkt;
  }
  return "";
}

bool add_projection(GeoKeys& keys, const Node& projected) {
  const Node* named = projected.find({"projection"});
  const auto* method = std::ranges::find_if(kMethods, [&](const Method& other) {
    return named != nullptr && equal_ignoring_case(other.name, named->name());
  });
  if (method == std::end(kMethods)) return false;
  keys.codes[ProjectionGeoKey] = KvUserDefined;
  keys.codes[ProjCoordTransGeoKey] = method->code;
  for (const Node& node : projected.children) {
    if (node.keyword != "parameter") continue;
    const auto* parameter = std::ranges::find_if(method->parameters, [&](const Parameter& other) {
      return !other.name.empty() && equal_ignoring_case(other.name, node.name());
    });
    if (parameter == method->parameters.end()) return false;
    keys.numbers[parameter->keys[0]] = {node.number(1)};
  }
  return true;
}

}  // namespace cloudcut::crs
