#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/system.hpp>
#include <cloudcut/io/las/crs.hpp>
#include <cloudcut/io/las/draft.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

constexpr int kProjectionKey = 3075;
constexpr std::uint16_t kWktRecord = 2112;
constexpr std::uint16_t kKeysRecord = 34735;

enum class Form { either, wkt, keys };

bool came_from_keys(const std::string& crs) {
  return !crs::codes_of(crs).empty() || crs::keys_within(crs);
}

/// Given the choice, a code and whatever came from keys go into keys, which every version holds.
void state_crs(Draft& draft, const std::string& crs, Form form) {
  const bool suits_keys =
      came_from_keys(crs) || (form == Form::keys && crs::parse_system(crs).horizontal);
  std::string wkt = form == Form::wkt || !suits_keys ? crs::to_wkt(crs) : "";
  // Other programs understand the keys of a projection that we could not put into WKT.
  const auto keys = crs::keys_within(wkt);
  if (keys && keys->code(kProjectionKey) != 0 && wkt.starts_with("LOCAL_CS")) wkt.clear();
  if (!wkt.empty() && wkt.size() < Record::kLargestPayload) return set_wkt(draft.header, wkt);
  if (!suits_keys) {
    return draft.warn(
        "the coordinate reference system is neither WKT nor an EPSG code, and is left out");
  }
  set_keys(draft.header, crs::to_keys(crs, draft.monitor));
  if (form != Form::wkt) return;
  draft.warn(fmt::format(
      "point format {} asks for WKT, but {}; it is written as GeoTIFF keys, which some programs "
      "will pass over",
      +draft.header.fields.point_format, crs::why_unknown("the coordinate system")));
}

Form form_for(const Draft& draft) {
  const PublicHeader& fields = draft.header.fields;
  if (fields.point_format >= kFirstExtendedFormat) return Form::wkt;
  return draft.asked.minor_version.value_or(4) < 4 ? Form::keys : Form::either;
}

/// Such a file keeps its own records, with their faults.
bool is_as_read(const Draft& draft) {
  if (draft.source == nullptr || draft.header.is_upgraded) return false;
  if (draft.is_copc && !draft.source->octree) return false;
  const PublicHeader& before = draft.source->header.fields;
  const PublicHeader& now = draft.header.fields;
  return before.point_format == now.point_format && before.minor_version == now.minor_version &&
         ((before.encoding ^ now.encoding) & PublicHeader::kWktCrs) == 0;
}

/// Declared WKT is written as given, and a code replaces a record that PROJ reads otherwise.
bool is_own_system(const std::string& given, const std::string& own) {
  if (given.empty() || given == own) return true;
  if (!crs::are_same(given, own)) return false;
  return !crs::proj::is_available() ||
         (!crs::codes_of(given).empty() && crs::proj::are_equivalent(given, own));
}

}  // namespace

void place_crs(Draft& draft) {
  const std::string& given = draft.rest.metadata().crs;
  const std::string own = crs_of(draft.header);
  const Form form = form_for(draft);
  const bool is_own = is_own_system(given, own);
  const auto has = [&](std::uint16_t id) {
    return draft.header.find("LASF_Projection", id) != nullptr;
  };
  const bool has_form =
      form == Form::either || (form == Form::wkt ? states_wkt(draft.header) && has(kWktRecord)
                                                 : came_from_keys(own) && has(kKeysRecord));
  if (is_own && (has_form || is_as_read(draft))) return;

  if (const std::string& crs = is_own ? own : given; !crs.empty()) state_crs(draft, crs, form);
  // PDAL refuses formats 6 to 10 without this bit, even if they state no system.
  if (form == Form::wkt) draft.header.fields.encoding |= PublicHeader::kWktCrs;
}

}  // namespace cloudcut::las
