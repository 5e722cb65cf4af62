#include <cloudcut/io/crs/system.hpp>
#include <cloudcut/io/las/crs.hpp>
#include <cloudcut/io/las/draft.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

/// Before format 6, a code and whatever came from keys go into keys, which every version holds.
void state_crs(Draft& draft, const std::string& crs, bool needs_wkt) {
  const bool suits_keys = !crs::codes_of(crs).empty() || crs::keys_within(crs);
  const std::string wkt = needs_wkt || !suits_keys ? crs::to_wkt(crs) : "";
  if (!wkt.empty() && wkt.size() < Record::kLargestPayload) return set_wkt(draft.header, wkt);
  if (!suits_keys) {
    return draft.warn(
        "the coordinate reference system is neither WKT nor an EPSG code, and is left out");
  }
  set_keys(draft.header, crs::to_keys(crs, draft.monitor));
  if (!needs_wkt) return;
  draft.warn(fmt::format(
      "point format {} asks for WKT, but {}; it is written as GeoTIFF keys, which some programs "
      "will pass over",
      +draft.header.fields.point_format, crs::why_unknown("the coordinate system")));
}

}  // namespace

void place_crs(Draft& draft) {
  PublicHeader& fields = draft.header.fields;
  const bool needs_wkt = fields.point_format >= kFirstExtendedFormat;
  const std::string& given = draft.rest.metadata().crs;
  const std::string own = crs_of(draft.header);
  const bool is_own = given.empty() || crs::are_same(given, own);
  // A source's own records are kept, with their faults.
  const bool is_as_read =
      draft.source != nullptr && draft.source->header.fields.point_format == fields.point_format;
  if (is_own && (!needs_wkt || is_as_read || states_wkt(draft.header))) return;

  if (const std::string& crs = is_own ? own : given; !crs.empty()) state_crs(draft, crs, needs_wkt);
  // PDAL refuses formats 6 to 10 without this bit, even if they state no system.
  if (needs_wkt) fields.encoding |= PublicHeader::kWktCrs;
}

}  // namespace cloudcut::las
