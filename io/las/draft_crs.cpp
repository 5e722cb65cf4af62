#include <cloudcut/io/crs/crs.hpp>
#include <cloudcut/io/las/crs.hpp>
#include <cloudcut/io/las/draft.hpp>

#include <fmt/core.h>

namespace cloudcut::las {
namespace {

void state_crs(Draft& draft) {
  const std::string& crs = draft.rest.metadata().crs;
  if (crs.empty() || crs == crs_of(draft.header)) return;
  const bool is_geographic = crs::units_of(crs, draft.monitor).value_or(crs::Units()).is_geographic;
  if (!set_crs(draft.header, crs, is_geographic)) {
    draft.warn("the coordinate reference system is neither WKT nor an EPSG code, and is left out");
  }
}

/// Formats 6 to 10 must have the WKT bit, and PDAL refuses them without. Making WKT of an EPSG code
/// takes a database, so the code stays in GeoTIFF keys. A source's own faults are kept.
void require_wkt(Draft& draft) {
  PublicHeader& fields = draft.header.fields;
  if (fields.point_format < kFirstExtendedFormat) return;
  if (draft.source != nullptr && draft.source->header.fields.point_format == fields.point_format &&
      draft.source->header.fields.encoding == fields.encoding) {
    return;
  }
  fields.encoding |= PublicHeader::kWktCrs;
  if (const std::string crs = crs_of(draft.header); crs.starts_with("EPSG:")) {
    draft.warn(
        fmt::format("point format {} asks for WKT, and {} is written as GeoTIFF keys, which "
                    "some programs will pass over",
                    +fields.point_format, crs));
  }
}

}  // namespace

void place_crs(Draft& draft) {
  state_crs(draft);
  require_wkt(draft);
}

}  // namespace cloudcut::las
