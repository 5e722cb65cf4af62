#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/geokeys.hpp>
#include <cloudcut/io/crs/proj.hpp>
#include <cloudcut/io/crs/system.hpp>

#include <fmt/core.h>

namespace cloudcut::crs {
namespace {

/// Keys that were first read without PROJ may say more now.
std::string afresh(const std::string& crs) {
  const std::optional<GeoKeys> keys = keys_within(crs);
  return keys ? from_keys(*keys) : crs;
}

bool is_sketch(const std::optional<Node>& part) {
  return part && kind_of(*part) != Kind::local &&
         part->find({"geogcs", "datum", "vert_datum", "vdatum", "basegeogcrs", "ensemble"}) ==
             nullptr;
}

}  // namespace

std::vector<int> codes_of(std::string_view crs) {
  constexpr std::string_view kAuthority = "epsg:";
  std::vector<int> codes;
  while (codes.size() < 2) {
    if (equal_ignoring_case(crs.substr(0, kAuthority.size()), kAuthority)) {
      crs.remove_prefix(kAuthority.size());
    } else if (codes.empty()) {
      break;
    }
    const std::size_t end = crs.find('+');
    if (parse_all(crs.substr(0, end), codes.emplace_back()) != std::errc() || codes.back() <= 0)
      break;
    if (end == std::string_view::npos) return codes;
    crs.remove_prefix(end + 1);
  }
  return {};
}

System system_of(const std::string& crs) {
  if (const std::string wkt = to_wkt(crs); !wkt.empty()) return parse_system(wkt);
  const std::vector<int> codes = codes_of(crs);
  if (codes.empty()) return parse_system(crs);

  const auto bare = [](std::string_view keyword, int code) {
    return fmt::format(R"({0}["EPSG:{1}",AUTHORITY["EPSG","{1}"]])", keyword, code);
  };
  // PROJ refuses some pairs of codes that it knows, such as a 3D system with heights.
  if (System known = parse_system(proj::wkt_of(fmt::format("EPSG:{}", codes[0])));
      known.horizontal) {
    if (codes.size() > 1) known.vertical = parse_system(bare("VERT_CS", codes[1])).vertical;
    return known;
  }
  // GeoTIFF 1.0 kept this range for geographic systems. Later codes fall anywhere.
  const bool is_geographic = codes[0] >= 4000 && codes[0] < 5000;
  System system = parse_system(bare(is_geographic ? "GEOGCS" : "PROJCS", codes[0]) +
                               (codes.size() > 1 ? bare("VERT_CS", codes[1]) : ""));
  system.is_guess = codes[0] != 4326;
  return system;
}

std::string why_unknown(const std::string& crs) {
  return proj::is_available()
             ? fmt::format("PROJ does not know {}", crs)
             : fmt::format("{} cannot be looked up, since PROJ with its database is not installed",
                           crs);
}

bool are_alike(const Node& a, const Node& b) {
  if (a.text == b.text) return true;
  const std::optional<Unit> unit_a = unit_of(a);
  const std::optional<Unit> unit_b = unit_of(b);
  if (unit_a && unit_b && !unit_a->matches(*unit_b)) return false;
  if (kind_of(a) == Kind::local || kind_of(b) == Kind::local) {
    // Nothing but its name, and any keys that we could not understand, tells one from another.
    const std::optional<GeoKeys> keys_a = keys_within(a.text);
    const std::optional<GeoKeys> keys_b = keys_within(b.text);
    if (keys_a && keys_b &&
        (keys_a->codes != keys_b->codes || keys_a->numbers != keys_b->numbers)) {
      return false;
    }
    return kind_of(a) == kind_of(b) && a.name() == b.name();
  }
  if (proj::are_equivalent(a.text, b.text)) return true;
  // Writers spell the datum of one code in many ways.
  if (a.code() == 0 || a.code() != b.code()) return false;
  const std::string formula_a = proj::formula_of(a.text);
  const std::string formula_b = proj::formula_of(b.text);
  return formula_a.empty() || formula_b.empty() || formula_a == formula_b;
}

bool are_same(const std::string& a, const std::string& b) {
  if (a == b || a.empty() || b.empty()) return a == b;
  const System first = system_of(a);
  const System second = system_of(b);
  const auto match = [](const std::optional<Node>& one, const std::optional<Node>& other) {
    return one && other ? are_alike(*one, *other) : !one && !other;
  };
  return first.horizontal && match(first.horizontal, second.horizontal) &&
         match(first.vertical, second.vertical);
}

std::string to_wkt(const std::string& crs) {
  const std::string text = afresh(crs);
  if (const std::vector<int> codes = codes_of(text); !codes.empty()) {
    return proj::wkt_of("EPSG:" + listed(codes, "+"));
  }
  if (!keys_within(text)) return text.find('[') != std::string::npos ? text : "";
  const System system = parse_system(text);
  if (!system.horizontal || is_sketch(system.horizontal) || is_sketch(system.vertical)) return "";
  if (kind_of(*system.horizontal) != Kind::local) return without_keys(text);
  return proj::is_available() ? text : "";
}

}  // namespace cloudcut::crs
