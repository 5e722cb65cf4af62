#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/crs.hpp>
#include <cloudcut/io/crs/geokeys.hpp>
#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/system.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::crs {
namespace {

std::string code_text(int code) { return fmt::format("EPSG:{}", code); }

/// The unit that it states, or else that of its code.
std::optional<Unit> known_unit(const Node& part) {
  std::optional<Unit> unit = unit_of(part);
  if (unit || part.code() == 0) return unit;
  const System known = parse_system(proj::wkt_of(code_text(part.code())));
  const std::optional<Node>& same =
      kind_of(part) == Kind::vertical ? known.vertical : known.horizontal;
  return same && kind_of(*same) == kind_of(part) ? unit_of(*same) : std::nullopt;
}

std::string why_no_unit(const Node& part) {
  return part.code() != 0 ? why_unknown(code_text(part.code()))
                          : fmt::format("the coordinate system '{}' states no unit", part.name());
}

/// A vertical system that only carries a unit has none.
bool names_heights(const System& system) {
  if (!system.vertical) return false;
  const Node* datum = system.vertical->find({"vert_datum", "vdatum"});
  return datum == nullptr || datum->name() != "unknown";
}

double height_metres(const std::string& crs) {
  return units_of(crs, {}).value_or(Units()).vertical;
}

/// A system that does not say what its heights are measured from agrees with one that does.
bool agree(const std::string& a, const std::string& b) {
  const System first = system_of(a);
  const System second = system_of(b);
  if (!first.horizontal || !second.horizontal) return false;
  if (!are_alike(*first.horizontal, *second.horizontal)) return false;
  if (names_heights(first) && names_heights(second)) {
    return are_alike(*first.vertical, *second.vertical);
  }
  return first.is_guess || second.is_guess ||
         Unit{"", height_metres(a)}.matches({"", height_metres(b)});
}

}  // namespace

std::optional<Units> units_of(const std::string& crs, const Monitor& monitor) {
  if (crs.empty()) return {};
  const System system = codes_of(crs).empty() ? parse_system(crs) : system_of(crs);
  const auto give_up = [&](const std::string& reason) {
    monitor.warn(reason + ", so x, y and z are taken as metres");
    return std::nullopt;
  };
  if (!system.horizontal) {
    if (system.vertical) return {};
    return give_up("the coordinate system is not understood");
  }
  const Node& plane = *system.horizontal;
  const bool is_geographic = kind_of(plane) == Kind::geographic && !system.is_guess;
  const std::optional<Unit> unit = known_unit(plane);
  // A local system with no unit is no more in doubt than no system at all.
  if (!unit && kind_of(plane) == Kind::local) return {};
  if (!unit && !is_geographic) return give_up(why_no_unit(plane));

  Units units{.is_geographic = is_geographic};
  units.horizontal = is_geographic ? unit.value_or(degree()).size / degree().size : unit->size;
  const std::optional<Unit> height =
      system.vertical ? known_unit(*system.vertical) : height_unit_of(plane);
  units.vertical = height ? height->size : is_geographic ? 1 : units.horizontal;
  if (!height && system.vertical) {
    monitor.warn(fmt::format("{}, so z is taken to be in {}", why_no_unit(*system.vertical),
                             is_geographic ? "metres" : "the unit of x and y"));
  }
  return units;
}

std::string checked(const std::string& text) {
  constexpr std::string_view kBlanks = " \t\r\n";
  std::string typed = text.substr(0, text.find_last_not_of(kBlanks) + 1);
  typed.erase(0, typed.find_first_not_of(kBlanks));
  const std::vector<int> codes =
      codes_of(typed.find(':') == std::string::npos ? "EPSG:" + typed : typed);
  if (codes.empty()) {
    if (typed.find('[') == std::string::npos) {
      throw ConfigError(fmt::format("'{}' is neither EPSG:code nor WKT", text));
    }
    if (parse_wkt(typed).text.empty()) throw ConfigError("the brackets of the WKT do not match");
    if (!parse_system(typed).horizontal) throw ConfigError("the WKT gives no system for x and y");
    // The text may have been edited since, and the keys not.
    return without_keys(typed);
  }
  for (std::size_t i = 0; i < codes.size() && proj::is_available(); ++i) {
    const std::string name = code_text(codes[i]);
    const System known = parse_system(proj::wkt_of(name));
    if (!known.horizontal && !known.vertical) throw ConfigError(why_unknown(name));
    const bool is_in_place =
        i == 0 ? known.horizontal && (codes.size() == 1 || !known.vertical) : !known.horizontal;
    if (is_in_place) continue;
    throw ConfigError(
        fmt::format("{} is no {} system; give the horizontal code and then any vertical one, as in "
                    "EPSG:2154+5720",
                    name, i == 0 ? "horizontal" : "vertical"));
  }
  std::string crs = "EPSG:" + listed(codes, "+");
  if (proj::is_available() && proj::wkt_of(crs).empty()) throw ConfigError(why_unknown(crs));
  return crs;
}

void Agreement::add(const std::string& crs, const std::string& path) {
  if (crs.empty() || crs == first_crs_ || has_warned_) return;
  if (first_crs_.empty() || agree(first_crs_, crs)) {
    // Later files are held against the one that says most.
    if (first_crs_.empty() ||
        (!names_heights(system_of(first_crs_)) && names_heights(system_of(crs)))) {
      first_crs_ = crs;
      first_path_ = path;
    }
    return;
  }
  has_warned_ = true;
  monitor_.warn(fmt::format(
      "{} and {} {}; the first is kept and no point is moved", first_path_, path,
      proj::is_available()
          ? "have different coordinate systems"
          : "may have different coordinate systems, which only PROJ could tell for sure"));
}

}  // namespace cloudcut::crs
