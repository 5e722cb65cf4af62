#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/e57/document.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/text/source.hpp>

#include <fmt/core.h>
#include <pugixml.hpp>

#include <bit>
#include <cmath>
#include <limits>

namespace cloudcut::e57 {
namespace {

using Node = pugi::xml_node;

std::string_view trimmed(std::string_view words) {
  constexpr std::string_view kBlanks = " \t\r\n";
  words.remove_prefix(std::min(words.find_first_not_of(kBlanks), words.size()));
  return words.substr(0, words.find_last_not_of(kBlanks) + 1);
}

std::string shown_xml(std::string_view words) { return text::shown(to_valid_utf8(words)); }

class ScanParser {
 public:
  ScanParser(std::size_t number, const Monitor& monitor) : scan_{number}, monitor_(monitor) {}

  Scan parse(Node node) && {
    const Node points = node.child("points");
    if (!points.attribute("recordCount") || !points.attribute("fileOffset")) {
      reject("its XML does not say where its points are, and how many");
    }
    scan_.records = attribute<std::uint64_t>(points, "recordCount", 0);
    scan_.section = attribute<std::uint64_t>(points, "fileOffset", 0);
    require_within(scan_.records, kMaxRows, "points", scan_.location());
    for (const Node codec : points.child("codecs").children()) {
      if (codec.type() == pugi::node_element && !codec.child("bitPackCodec")) {
        reject("its points are packed by a codec that is not the standard's; export it again");
      }
    }
    add_fields(points.child("prototype"), "", 0);
    parse_pose(node.child("pose"));
    scan_.colour_limit = value_of(node.child("colorLimits").child("colorRedMaximum"));
    return std::move(scan_);
  }

 private:
  [[noreturn]] void reject(const std::string& cause) const {
    throw DataError(scan_.location(), cause);
  }

  /// pugixml's own conversions read a word as 0.
  template <class T>
  T number(std::string_view words, Node node, T absent) const {
    words = trimmed(words);
    if (words.empty()) return absent;
    T value{};
    if (parse_all(words.substr(words.starts_with('+') ? 1 : 0), value) != std::errc()) {
      reject(fmt::format("{} in {} is no number that fits there", shown_xml(words),
                         shown_xml(node.name())));
    }
    return value;
  }

  template <class T>
  T attribute(Node node, const char* name, T absent) const {
    return number(node.attribute(name).value(), node, absent);
  }

  /// An element with no text, or none at all, is 0.
  double value_of(Node node) const {
    return number(node.text().get(), node, 0.0) * attribute(node, "scale", 1.0) +
           attribute(node, "offset", 0.0);
  }

  Field field_of(Node node, const std::string& name, std::string_view type) const {
    Field field{name};
    if (type == "Float") {
      const std::string_view precision = node.attribute("precision").as_string("double");
      if (precision != "single" && precision != "double") {
        reject(fmt::format("{} is no precision of a Float", shown_xml(precision)));
      }
      field.kind = Field::Kind::real;
      field.bits = precision == "single" ? 32 : 64;
      // Some writers round the largest double upwards, beyond what can be parsed.
      if (parse_all(trimmed(node.attribute("maximum").value()), field.highest) != std::errc()) {
        field.highest = HUGE_VAL;
      }
    } else if (type == "Integer" || type == "ScaledInteger") {
      using Limits = std::numeric_limits<std::int64_t>;
      field.kind = type == "Integer" ? Field::Kind::integer : Field::Kind::scaled;
      field.minimum = attribute(node, "minimum", Limits::min());
      field.maximum = attribute(node, "maximum", Limits::max());
      if (field.kind == Field::Kind::scaled) {
        field.scale = attribute(node, "scale", 1.0);
        field.offset = attribute(node, "offset", 0.0);
      }
      if (field.minimum > field.maximum || !std::isfinite(field.scale + field.offset)) {
        reject(fmt::format("the limits or the scale of {} are impossible", shown_xml(name)));
      }
      field.bits = std::bit_width(static_cast<std::uint64_t>(field.maximum) -
                                  static_cast<std::uint64_t>(field.minimum));
      field.highest = static_cast<double>(field.maximum) * field.scale + field.offset;
    } else if (type != "String") {
      reject(fmt::format("the field {} has the unknown type {}", shown_xml(name), shown_xml(type)));
    }
    return field;
  }

  /// The streams are in the order in which a walk in depth meets the fields.
  void add_fields(Node parent, const std::string& prefix, std::size_t depth) {
    require_within(depth, kMaxE57Depth, "levels of fields", scan_.location());
    for (const Node node : parent.children()) {
      if (node.type() != pugi::node_element) continue;
      const std::string name = prefix + to_valid_utf8(node.name());
      require_within(name.size(), kMaxE57NameBytes, "bytes of a field's name", scan_.location());
      const std::string_view type = node.attribute("type").value();
      if (type == "Structure" || type == "Vector") {
        add_fields(node, name + '/', depth + 1);
        continue;
      }
      require_within(scan_.fields.size() + 1, kMaxE57Fields, "fields", scan_.location());
      scan_.fields.push_back(field_of(node, name, type));
    }
  }

  void parse_pose(Node pose) {
    const Node rotation = pose.child("rotation");
    const Node translation = pose.child("translation");
    const double w = rotation.empty() ? 1 : value_of(rotation.child("w"));
    const double x = value_of(rotation.child("x"));
    const double y = value_of(rotation.child("y"));
    const double z = value_of(rotation.child("z"));
    Pose::Vector& origin = scan_.pose.origin;
    origin = {value_of(translation.child("x")), value_of(translation.child("y")),
              value_of(translation.child("z"))};
    const double norm = w * w + x * x + y * y + z * z;
    if (!std::isfinite(norm + origin[0] + origin[1] + origin[2])) reject("its pose is not finite");
    if (norm < 1e-12) {
      return monitor_.warn(
          fmt::format("the rotation of scan {} is all zeros, so it is not turned", scan_.number));
    }
    // The quaternion is taken at unit length, since files round it.
    const double s = 2 / norm;
    scan_.pose.axes = {{{1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)},
                        {s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)},
                        {s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)}}};
  }

  Scan scan_;
  Monitor monitor_;
};

/// The standard asks for WKT. Programs also write an EPSG code, or any name.
std::string crs_of(Node root, const Monitor& monitor) {
  const std::string_view words = trimmed(root.child("coordinateMetadata").text().get());
  if (words.empty()) return {};
  if (words.ends_with(']')) return to_valid_utf8(words);
  if (lowercase(words).starts_with("epsg:")) return "EPSG:" + to_valid_utf8(words.substr(5));
  monitor.warn(fmt::format("the coordinate system {} is neither WKT nor a code, and is left out",
                           shown_xml(words)));
  return {};
}

}  // namespace

Document parse_document(std::string xml, const Monitor& monitor) {
  // pugixml expands no entity that a document declares, and does not recurse.
  pugi::xml_document tree;
  const pugi::xml_parse_result parsed =
      tree.load_buffer_inplace(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    throw DataError({"", fmt::format("byte {} of the XML", parsed.offset)},
                    "it is malformed: " + lowercase(parsed.description()));
  }
  const Node root = tree.child("e57Root");
  if (!root) throw DataError({"", "the XML"}, "it has no e57Root");

  Document document{{}, crs_of(root, monitor)};
  std::size_t count = 0;
  for (const Node node : root.child("data3D").children()) {
    if (node.type() != pugi::node_element) continue;
    monitor.check();
    require_within(count + 1, kMaxScans, "scans", {"", "the XML"});
    document.scans.push_back(ScanParser(count++, monitor).parse(node));
  }
  if (count == 0) throw DataError({"", "the XML"}, "it lists no scan; export it with its points");
  const Scan first = document.scans[0];
  std::erase_if(document.scans, [](const Scan& scan) { return scan.records == 0; });
  if (document.scans.empty()) document.scans.push_back(first);
  return document;
}

}  // namespace cloudcut::e57
