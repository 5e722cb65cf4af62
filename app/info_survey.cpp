#include "info.hpp"
#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/crs.hpp>
#include <cloudcut/io/las/copc.hpp>
#include <cloudcut/io/las/gps_time.hpp>

#include <fmt/core.h>

#include <cmath>
#include <numbers>

namespace cloudcut::app {
namespace {

/// On a sphere of the earth's area, which is right to a percent in a density.
constexpr double kMetresPerDegree = 111'195;

std::string length_name(double metres) {
  constexpr std::pair<double, const char*> kUnits[] = {
      {1, "metre"}, {0.3048, "foot"}, {1200.0 / 3937, "US survey foot"}};
  for (const auto& [length, name] : kUnits) {
    if (std::abs(metres / length - 1) < 1e-7) return name;
  }
  return fmt::format("{:.9g} m", metres);
}

std::string angle_name(double degrees) {
  return std::abs(degrees - 1) < 1e-7 ? "degree" : fmt::format("{:.9g} degrees", degrees);
}

double metres_of(const crs::Units& units) {
  return units.horizontal * (units.is_geographic ? kMetresPerDegree : 1);
}

Info counts_info(const las::Inventory::Counts& counts) {
  Info::object_t all;
  // Its own insertion would compare each of many flight lines with all before.
  for (const auto& [value, count] : counts) all.push_back({std::to_string(value), count});
  return all;
}

Info density_info(const las::Inventory& inventory, const std::optional<crs::Units>& units) {
  double area = inventory.area();
  if (units) area *= metres_of(*units) * metres_of(*units);
  if (units && units->is_geographic) {
    const double latitude = (inventory.bounds[1].low + inventory.bounds[1].high) / 2;
    area *= std::cos(latitude * units->horizontal * std::numbers::pi / 180);
  }
  if (!(area > 0) || !std::isfinite(area)) return nullptr;
  return {{"unit", units ? Info("metre") : Info()},
          {"area", area},
          {"points", static_cast<double>(inventory.points) / area},
          {"last_returns", static_cast<double>(inventory.last_returns) / area}};
}

Info records_info(const las::Header& header) {
  Info all = Info::array();
  for (const std::vector<las::Record>* records : {&header.vlrs, &header.evlrs}) {
    for (const las::Record& record : *records) {
      all.push_back({{"user", to_valid_utf8(record.user())},
                     {"id", record.id()},
                     {"description", to_valid_utf8(record.description())},
                     {"bytes", record.payload().size()},
                     {"extended", records == &header.evlrs}});
    }
  }
  return all;
}

std::string text_in(const char (&field)[32]) {
  return to_valid_utf8(las::field_text(std::as_bytes(std::span(field))));
}

}  // namespace

double metre_in(const std::string& crs) {
  const std::optional<crs::Units> units = crs::units_of(crs, {});
  return units && std::isnormal(metres_of(*units)) ? 1 / metres_of(*units) : 1;
}

void add_survey_keys(Info& info, const std::string& crs, const las::Inventory* inventory) {
  const std::optional<crs::Units> units = crs::units_of(crs, {});
  info["units"] = nullptr;
  if (units) {
    info["units"] = {
        {"horizontal", (units->is_geographic ? angle_name : length_name)(units->horizontal)},
        {"vertical", length_name(units->vertical)}};
  }
  if (inventory == nullptr) return;
  info["density"] = density_info(*inventory, units);
  info["classes"] = counts_info(inventory->classes);
  info["returns"] = counts_info(inventory->returns);
  info["flight_lines"] = counts_info(inventory->flight_lines);
  info["flags"] = inventory->flags;
}

Info header_info(const las::Source& source, const las::Inventory& inventory) {
  const las::PublicHeader& fields = source.header.fields;
  return {{"version", fmt::format("1.{}", +fields.minor_version)},
          {"point_format", +fields.point_format},
          {"point_bytes", +fields.record_size},
          {"compressed", source.header.is_compressed},
          {"copc", las::is_copc(*source.stored)},
          {"compatibility_mode", source.header.is_upgraded},
          {"scale", {+fields.scale[0], +fields.scale[1], +fields.scale[2]}},
          {"offset", {+fields.offset[0], +fields.offset[1], +fields.offset[2]}},
          {"gps_time", laz::Layout(fields.point_format, 0).time != 0
                           ? Info(las::gps_time_name(fields.gps_time_offset()))
                           : Info()},
          {"file_source", +fields.file_source},
          {"system", text_in(fields.system)},
          {"software", text_in(fields.software)},
          {"creation_year", +fields.creation_year},
          {"creation_day", +fields.creation_day},
          {"records", records_info(*source.stored)},
          {"disagreements", las::disagreements(source, inventory)}};
}

}  // namespace cloudcut::app
