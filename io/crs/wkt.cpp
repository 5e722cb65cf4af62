#include <cloudcut/io/common/strings.hpp>
#include <cloudcut/io/crs/wkt.hpp>

#include <fmt/core.h>
#include <geovalues.h>

#include <cmath>
#include <numbers>

namespace cloudcut::crs {
namespace {

/// As in PROJ. It bounds the recursion.
constexpr int kDeepest = 16;

class WktParser {
 public:
  explicit WktParser(std::string_view text) : text_(text) {}

  Node root() {
    Node node;
    read_items(node, 0);
    if (is_sound_ && node.values.empty()) node.text = text_;
    return node;
  }

 private:
  bool is_at(std::string_view characters) const {
    return at_ < text_.size() && characters.find(text_[at_]) != std::string_view::npos;
  }
  void skip(std::string_view characters) {
    while (is_at(characters)) ++at_;
  }

  /// A doubled quote stands for one.
  std::string quoted() {
    std::string value;
    for (++at_; at_ < text_.size(); ++at_) {
      if (text_[at_] == '"') {
        ++at_;
        if (!is_at("\"")) break;
      }
      value += text_[at_];
    }
    return value;
  }

  /// Up to and with the bracket that closes `parent`. Real files have brackets too many or too few.
  void read_items(Node& parent, int depth) {
    for (skip(" \t\r\n,"); at_ < text_.size() && depth <= kDeepest; skip(" \t\r\n,")) {
      if (is_at("])")) {
        ++at_;
        if (depth > 0) return;
        is_sound_ = false;
      } else if (is_at("\"")) {
        parent.values.push_back(quoted());
      } else {
        read_word(parent, depth);
      }
    }
    if (depth == 0) return;
    is_sound_ = false;
    at_ = text_.size();
  }

  void read_word(Node& parent, int depth) {
    const std::size_t start = at_;
    at_ = std::min(text_.find_first_of(" \t\r\n,[]()\"", at_), text_.size());
    const std::string_view word = text_.substr(start, at_ - start);
    skip(" \t\r\n");
    if (!is_at("[(")) {
      parent.values.emplace_back(word);
      return;
    }
    ++at_;
    Node child{lowercase(word)};
    read_items(child, depth + 1);
    child.text = text_.substr(start, at_ - start);
    parent.children.push_back(std::move(child));
  }

  std::string_view text_;
  std::size_t at_ = 0;
  bool is_sound_ = true;
};

/// Some writers give any unit the size 1, and leave it to its name.
std::optional<Unit> unit_in(const Node* node) {
  if (node == nullptr) return {};
  const std::string name = lowercase(node->name());
  const auto says = [&](const char* word) { return name.find(word) != std::string::npos; };
  const Unit unit{node->name(), node->number(1), node->code()};
  if (unit.size == 1 && (says("foot") || says("feet"))) {
    return common_unit(says("us") || says("survey") ? Linear_Foot_US_Survey : Linear_Foot);
  }
  if (says("degree") && (unit.size == 1 || std::abs(unit.size / degree().size - 1) < 1e-4)) {
    return degree();
  }
  for (const int code : {Linear_Meter, Linear_Foot, Linear_Foot_US_Survey}) {
    if (!says("radian") && unit.matches(*common_unit(code))) return common_unit(code);
  }
  return unit.size > 1e-9 && unit.size < 1e9 ? std::optional(unit) : std::nullopt;
}

std::optional<Unit> axis_unit(const Node& system, std::size_t axis) {
  for (const Node& child : system.children) {
    if (child.keyword != "axis" || axis-- > 0) continue;
    return unit_in(child.find({"unit", "lengthunit", "angleunit"}));
  }
  return {};
}

/// One scanner's software gives longitude and latitude in metres, which PROJ takes for radians.
Node mended(const Node& system) {
  const Node* angles = system.keyword == "geogcs" ? &system : system.find({"geogcs"});
  const Node* unit = angles != nullptr ? angles->find({"unit"}) : nullptr;
  if (unit == nullptr || !lowercase(unit->name()).starts_with("met")) return system;
  std::string text = system.text;
  text.replace(text.find(unit->text, text.find(angles->text)), unit->text.size(), degree().wkt());
  return parse_wkt(text).children.at(0);
}

void collect_parts(const Node& parent, System& system) {
  for (const Node& node : parent.children) {
    const std::optional<Kind> kind = kind_of(node);
    if (!kind) {
      if (is_among(node.keyword,
                   {"compd_cs", "compoundcrs", "boundcrs", "sourcecrs", "coordinatemetadata"})) {
        collect_parts(node, system);
      }
      continue;
    }
    std::optional<Node>& part = kind == Kind::vertical ? system.vertical : system.horizontal;
    if (!part) part = mended(node);
    // Some writers put the vertical system inside the projected one.
    const Node* inner = node.find({"vert_cs", "vertcs"});
    if (inner != nullptr && !system.vertical) system.vertical = *inner;
  }
}

}  // namespace

const Node* Node::find(std::initializer_list<std::string_view> keywords) const {
  for (const Node& child : children) {
    if (is_among(child.keyword, keywords)) return &child;
  }
  return nullptr;
}

double Node::number(std::size_t index) const {
  if (index >= values.size()) return 0;
  const std::string_view word = values[index];
  double value = 0;
  const bool is_number =
      parse_all(word.substr(word.starts_with('+') ? 1 : 0), value) == std::errc();
  return is_number && std::isfinite(value) ? value : 0;
}

int Node::code() const {
  for (const Node& child : children) {
    if (!is_among(child.keyword, {"authority", "id"}) || lowercase(child.name()) != "epsg")
      continue;
    return static_cast<int>(std::clamp(child.number(1), 0.0, 1e9));
  }
  return 0;
}

Node parse_wkt(std::string_view text) { return WktParser(text).root(); }

std::optional<Kind> kind_of(const Node& node) {
  const auto is = [&](std::initializer_list<std::string_view> keywords) {
    return is_among(node.keyword, keywords);
  };
  if (is({"projcs", "projcrs", "projectedcrs", "derivedprojcrs"})) return Kind::projected;
  if (is({"geogcs", "geogcrs", "geographiccrs"})) return Kind::geographic;
  if (is({"geoccs", "geodcrs", "geodeticcrs"})) {
    const Node* axes = node.find({"cs"});
    const bool has_angles = axes != nullptr && lowercase(axes->name()) == "ellipsoidal";
    return has_angles ? Kind::geographic : Kind::geocentric;
  }
  if (is({"local_cs", "engcrs", "engineeringcrs"})) return Kind::local;
  if (is({"vert_cs", "vertcs", "vertcrs", "verticalcrs"})) return Kind::vertical;
  return {};
}

bool Unit::matches(const Unit& other) const { return std::abs(size / other.size - 1) < 2e-7; }

std::string Unit::wkt() const {
  const std::string id = code != 0 ? fmt::format(R"(,AUTHORITY["EPSG","{}"])", code) : "";
  return fmt::format(R"(UNIT["{}",{:.15g}{}])", name, size, id);
}

std::optional<Unit> common_unit(int code) {
  if (code == Linear_Meter) return Unit{"metre", 1, code};
  if (code == Linear_Foot) return Unit{"foot", 0.3048, code};
  if (code == Linear_Foot_US_Survey) return Unit{"US survey foot", 1200.0 / 3937, code};
  if (code == Angular_Degree) return Unit{"degree", std::numbers::pi / 180, code};
  return {};
}

Unit metre() { return *common_unit(Linear_Meter); }
Unit degree() { return *common_unit(Angular_Degree); }

std::optional<Unit> unit_of(const Node& system) {
  if (std::optional<Unit> unit = axis_unit(system, 0)) return unit;
  return unit_in(system.find({"unit", "lengthunit", "angleunit"}));
}

std::optional<Unit> height_unit_of(const Node& system) {
  if (std::optional<Unit> unit = axis_unit(system, 2)) return unit;
  return unit_in(system.find({"linunit"}));
}

System parse_system(std::string_view wkt) {
  System system;
  collect_parts(parse_wkt(wkt), system);
  return system;
}

}  // namespace cloudcut::crs
