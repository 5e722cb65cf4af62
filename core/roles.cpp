#include <cloudcut/core/names.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/core/semantics.hpp>

#include <algorithm>

namespace cloudcut {
namespace {

using NameTriple = std::array<std::string_view, 3>;

// The names are as bare_name() leaves them, and the earlier ones win. Longitude and latitude are
// not among them: a table with them is seldom a cloud, and degrees do not mix with heights.
// clang-format off
constexpr NameTriple kPositionNames[] = {
    {"x", "y", "z"},
    {"xm", "ym", "zm"},
    {"easting", "northing", "height"},
    {"east", "north", "height"},
    {"points0", "points1", "points2"},              // ParaView and VeloView
    {"pointsmxyz0", "pointsmxyz1", "pointsmxyz2"},  // LidarView
    {"pointx", "pointy", "pointz"},
    {"posx", "posy", "posz"},
    {"positionx", "positiony", "positionz"},
    {"coordx", "coordy", "coordz"},
    {"xcoord", "ycoord", "zcoord"}};
/// These go with any x and y.
constexpr std::string_view kHeightNames[] = {"z", "elevation", "elev", "altitude"};
constexpr std::string_view kIntensityNames[] = {
    "intensity", "intensities", "reflectivity", "reflectance", "remission", "amplitude"};
constexpr NameTriple kColourNames[] = {
    {"red", "green", "blue"},
    {"diffusered", "diffusegreen", "diffuseblue"},
    {"r", "g", "b"},
    {"colorr", "colorg", "colorb"},
    {"colourr", "colourg", "colourb"},
    {"rgb0", "rgb1", "rgb2"},
    {"colors0", "colors1", "colors2"}};
constexpr std::string_view kClassNames[] = {
    "classification", "label", "class", "labels", "classes", "classid", "semanticlabel"};
// clang-format on

/// In lower case, without CloudCompare's prefix, a unit in brackets, blanks and punctuation.
std::string bare_name(std::string_view name) {
  std::string bare = lowercase(name);
  if (constexpr std::string_view kPrefix = "scalar_"; bare.starts_with(kPrefix)) {
    bare.erase(0, kPrefix.size());
  }
  const std::size_t bracket = bare.find_first_of("([");
  if (bracket != std::string::npos &&
      bare.find_first_of("0123456789", bracket) == std::string::npos) {
    bare.resize(bracket);
  }
  std::erase_if(bare, [](char c) { return c == ' ' || c == '_' || c == '.' || c == ':'; });
  std::erase_if(bare, [](char c) { return c == '(' || c == ')' || c == '[' || c == ']'; });
  return bare;
}

const NamedColumn* entry_named(const Frame& frame, std::string_view name) {
  const NamedColumn* found = nullptr;
  for (const NamedColumn& entry : frame.columns()) {
    if (entry.name == name) return &entry;
    if (found == nullptr && equal_ignoring_case(entry.name, name)) found = &entry;
  }
  return found;
}

/// The columns that have one value a row, by their bare names.
class RoleCandidates {
 public:
  RoleCandidates(const Frame& frame, bool takes_text) {
    for (const NamedColumn& entry : frame.columns()) {
      if (entry.column.width() != 1 || (!takes_text && entry.column.type() == Type::text)) continue;
      names_.push_back(bare_name(entry.name));
      entries_.push_back(&entry);
    }
  }

  const NamedColumn* find(std::string_view name) const {
    const auto found = std::find(names_.begin(), names_.end(), name);
    return found != names_.end() ? entries_[found - names_.begin()] : nullptr;
  }

  const NamedColumn* first_of(std::span<const std::string_view> names) const {
    for (const std::string_view name : names) {
      if (const NamedColumn* entry = find(name)) return entry;
    }
    return nullptr;
  }

  /// The first triple whose first `count` names are all there.
  const NameTriple* first_with(std::span<const NameTriple> triples, std::size_t count) const {
    for (const NameTriple& triple : triples) {
      const auto is_there = [&](std::string_view name) { return find(name) != nullptr; };
      if (std::all_of(triple.begin(), triple.begin() + count, is_there)) return &triple;
    }
    return nullptr;
  }

 private:
  std::vector<std::string> names_;
  std::vector<const NamedColumn*> entries_;
};

}  // namespace

const NamedColumn* find_by_role(const Frame& frame, std::string_view role) {
  constexpr std::size_t kHeight = 2;
  constexpr std::size_t kIntensity = 3;
  std::size_t index = 0;
  while (index < kPointRoles.size() && !equal_ignoring_case(role, kPointRoles[index])) ++index;
  if (index == kPointRoles.size() || has_name(frame, role)) return nullptr;
  const std::string& format = frame.metadata().format;
  if (format == "las" || format == "laz" || format == "copc") return nullptr;

  const RoleCandidates candidates(frame, false);
  const NameTriple* position = candidates.first_with(kPositionNames, 2);
  if (position == nullptr) return nullptr;
  if (index < kHeight) return candidates.find((*position)[index]);
  if (index == kHeight) {
    const NamedColumn* height = candidates.first_of(kHeightNames);
    return height != nullptr ? height : candidates.find((*position)[index]);
  }
  if (index == kIntensity) return candidates.first_of(kIntensityNames);
  const NameTriple* colour = candidates.first_with(kColourNames, 3);
  return colour != nullptr ? candidates.find((*colour)[index - kIntensity - 1]) : nullptr;
}

std::string classes_in(const Frame& frame) {
  const NamedColumn* entry = entry_named(frame, kClassNames[0]);
  if (entry == nullptr) entry = RoleCandidates(frame, true).first_of(kClassNames);
  return entry != nullptr ? entry->name : "";
}

bool names_classes(std::string_view name) {
  return std::count(std::begin(kClassNames), std::end(kClassNames), bare_name(name)) > 0;
}

std::string own_name(const Frame& frame, std::string_view name) {
  const NamedColumn* entry = find_by_role(frame, name);
  return entry != nullptr ? entry->name : std::string(name);
}

bool has_name(const Frame& frame, std::string_view name) {
  return entry_named(frame, name) != nullptr;
}

void rename_column(Frame& frame, std::string_view from, const std::string& to) {
  const NamedColumn* old = entry_named(frame, from);
  if (old == nullptr) return;
  Frame renamed(frame.rows());
  renamed.metadata() = frame.metadata();
  renamed.set_graph(frame.graph());
  for (const NamedColumn& entry : frame.columns()) {
    renamed.add(&entry == old ? to : entry.name, entry.column);
  }
  if (semantics_of(frame).find_no_data(from) != nullptr) {
    Semantics semantics = semantics_of(frame);
    for (NoData& entry : semantics.no_data) {
      if (equal_ignoring_case(entry.column, from)) entry.column = to;
    }
    set_semantics(renamed, std::move(semantics));
  }
  frame = std::move(renamed);
}

void use_usual_names(Frame& frame, std::span<const std::string_view> roles) {
  // The names of a triple are found together, so all are looked up before any changes.
  const Frame before = frame;
  for (const std::string_view role : roles) {
    if (const NamedColumn* entry = find_by_role(before, role)) {
      rename_column(frame, entry->name, std::string(role));
    }
  }
}

std::string counterpart(const Frame& frame, const Frame& other, const std::string& name) {
  if (has_name(frame, name) || !has_name(other, name)) return name;
  for (const std::string_view role : kPointRoles) {
    if (other.find(role) != other.find(name) || frame.find(role) == nullptr) continue;
    const std::string own = own_name(frame, role);
    // A column that both have is its own counterpart.
    return has_name(other, own) ? name : own;
  }
  return name;
}

std::string roles_taken(const Frame& frame, std::span<const std::string_view> roles) {
  std::string text;
  for (const std::string_view role : roles) {
    const NamedColumn* entry = find_by_role(frame, role);
    if (entry == nullptr) continue;
    text.append(text.empty() ? "took '" : ", '").append(entry->name).append("' for ").append(role);
  }
  return text;
}

}  // namespace cloudcut
