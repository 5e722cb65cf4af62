#include <cloudcut/core/names.hpp>
#include <cloudcut/io/crs/crs.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::crs {

std::optional<Units> units_of(const std::string& crs, const Monitor& /*monitor*/) {
  const bool is_geographic = crs == "EPSG:4326" || crs.starts_with("GEOGCS");
  return is_geographic ? std::optional(Units{.is_geographic = true}) : std::nullopt;
}

std::string checked(const std::string& text) {
  if (lowercase(text).starts_with("epsg:") || text.find('[') != std::string::npos) return text;
  throw ConfigError(fmt::format("'{}' is neither EPSG:code nor WKT", text));
}

void Agreement::add(const std::string& crs, const std::string& path) {
  if (first_crs_.empty()) {
    first_crs_ = crs;
    first_path_ = path;
  } else if (!crs.empty() && crs != first_crs_ && !std::exchange(has_warned_, true)) {
    monitor_.warn(fmt::format(
        "{} and {} have different coordinate systems; the first is kept and no point is moved",
        first_path_, path));
  }
}

}  // namespace cloudcut::crs
