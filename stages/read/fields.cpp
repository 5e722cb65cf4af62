#include <cloudcut/core/names.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/core/roles.hpp>
#include <cloudcut/io/crs/crs.hpp>
#include <cloudcut/stages/read/fields.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <numbers>

namespace cloudcut::read_stage {
namespace {

/// Fewer points at the origin may well be real ones.
constexpr std::size_t kFewestNoReturns = 16;

bool includes(const Settings& settings, std::string_view kind) {
  return std::ranges::any_of(settings.texts("include"), [&](const std::string& word) {
    return equal_ignoring_case(word, kind) || equal_ignoring_case(word, "all");
  });
}

/// An entry for no column stands for all.
std::vector<NoData> declared_markers(const Settings& settings) {
  std::vector<NoData> entries;
  for (const std::string& item : settings.texts("no_data")) {
    const std::size_t start = item.rfind('=') + 1;
    double marker = 0;
    const char* end = item.data() + item.size();
    const auto [last, error] = std::from_chars(item.data() + start, end, marker);
    if (error != std::errc() || last != end || !std::isfinite(marker)) {
      settings.reject("no_data", fmt::format("give a number, or COLUMN=NUMBER, not '{}'", item));
    }
    const std::string column = item.substr(0, start > 0 ? start - 1 : 0);
    if (std::ranges::count(entries, column, &NoData::column) > 0) {
      settings.reject("no_data",
                      fmt::format("a column has one marker, and '{}' is a second", item));
    }
    entries.push_back({column, {marker}});
  }
  return entries;
}

Census total_of(std::span<const Census> files) {
  Census total;
  for (const Census& file : files) {
    if (file.rows == 0) continue;
    if (total.crs.empty()) total.crs = file.crs;
    total.semantics.add(file.semantics);
    total.rows += file.rows;
    total.withheld += file.withheld;
    total.at_origin += file.at_origin;
    for (std::size_t i = 0; i < 3; ++i) {
      total.low[i] = std::min(total.low[i], file.low[i]);
      total.high[i] = std::max(total.high[i], file.high[i]);
    }
  }
  return total;
}

bool any_overlap(std::span<const Census> files) {
  for (const Census& a : files) {
    for (const Census& b : std::span(files.data(), &a)) {
      const auto share = [&](int i) {
        return a.outline[i] < b.outline[i + 2] && b.outline[i] < a.outline[i + 2];
      };
      if (share(0) && share(1)) return true;
    }
  }
  return false;
}

/// Within the range of degrees, far from 0, 0, and far higher than wide, as no real cloud is.
bool looks_like_degrees(const Census& all) {
  const double width = std::max(all.high[0] - all.low[0], all.high[1] - all.low[1]);
  const double east = std::max(-all.low[0], all.high[0]);
  const double north = std::max(-all.low[1], all.high[1]);
  return width > 0 && width < 1 && east <= 360 && north <= 90 &&
         std::max(east, north) > 10 * width && all.high[2] - all.low[2] > 50 * width;
}

/// Longitude and latitude are measured on the ellipsoid of WGS 84, at the survey's middle latitude.
void set_units(Semantics& semantics, const crs::Units& units, const Census& all) {
  semantics.metres = units.horizontal;
  if (units.is_geographic) {
    constexpr double kRadius = 6378137;
    constexpr double kSquaredEccentricity = 0.00669437999014;
    constexpr double kDegree = std::numbers::pi / 180;
    const double middle = all.low[1] <= all.high[1] ? (all.low[1] + all.high[1]) / 2 : 0;
    // Rounded, so that neighbouring tiles agree; and short of the poles, where longitude has no
    // length.
    const double degrees = std::round(middle * units.horizontal * 100) / 100;
    const double latitude = std::clamp(degrees, -89.99, 89.99) * kDegree;
    const double w = 1 - kSquaredEccentricity * std::sin(latitude) * std::sin(latitude);
    const double across = kRadius / std::sqrt(w);
    const double along = across * (1 - kSquaredEccentricity) / w;
    semantics.metres = along * kDegree * units.horizontal;
    semantics.scale[0] = across * std::cos(latitude) / along;
  }
  semantics.scale[2] = units.vertical / semantics.metres;
  // The two feet differ by two parts in a million, and files mix them up.
  if (std::abs(semantics.scale[2] - 1) < 1e-5) semantics.scale[2] = 1;
}

}  // namespace

std::vector<Option> field_options() {
  return {
      {.name = "include",
       .kind = Kind::names,
       .help =
           "Points to treat as any other: withheld, no_returns, copies, noise, or all. By default "
           "withheld points and a scanner's no-returns at 0, 0, 0 take no part, a point that "
           "stands in several files counts once, and the noise classes of LAS keep to themselves.",
       .is_added = true},
      {.name = "no_data",
       .kind = Kind::names,
       .help =
           "Values that mean not observed: a number for all columns, or COLUMN=NUMBER. They take "
           "no part, and are written back as they were. By default those that a LAS file declares.",
       .is_added = true},
      {.name = "crs",
       .kind = Kind::text,
       .help = "Declares the coordinate system, as EPSG:code or WKT, in the place of any that the "
               "files state. No point is moved.",
       .is_added = true},
  };
}

void check_fields(const Settings& settings) {
  const std::vector<std::string> kinds = {"withheld", "no_returns", "copies", "noise", "all"};
  for (const std::string& word : settings.texts("include")) {
    if (std::ranges::count(kinds, lowercase(word)) > 0) continue;
    settings.reject("include",
                    fmt::format("there are no '{}' points; {}", word, suggest(word, kinds)));
  }
  declared_markers(settings);
  try {
    if (settings.has("crs")) crs::checked(settings.text("crs"));
  } catch (const ConfigError& error) {
    settings.reject("crs", error.what());
  }
}

void understand(Frame& frame, const Settings& settings) {
  if (settings.has("crs")) frame.metadata().crs = crs::checked(settings.text("crs"));
  const std::string& format = frame.metadata().format;
  Semantics semantics{
      .has_withheld = frame.find("withheld") != nullptr && frame.find("x") != nullptr &&
                      !includes(settings, "withheld"),
      .has_noise_classes =
          (format == "las" || format == "laz" || format == "copc") && !includes(settings, "noise")};
  // A column has one marker: the one given for it, else its file's, else the one given for all.
  const std::vector<NoData> declared = declared_markers(settings);
  const auto declare = [&](const std::string& name, const NoData& entry) {
    if (frame.at(name).type() != Type::text) semantics.add({.no_data = {{name, entry.markers}}});
  };
  for (const NoData& entry : declared) {
    if (!entry.column.empty()) declare(own_name(frame, entry.column), entry);
  }
  semantics.add(semantics_of(frame));
  if (const auto all = std::ranges::find(declared, "", &NoData::column); all != declared.end()) {
    for (const std::string& name : frame.names()) declare(name, *all);
  }
  set_semantics(frame, std::move(semantics));
  hide_markers(frame);
}

Semantics interpret(StageContext& context, std::span<const Census> files) {
  const Monitor& monitor = context.monitor;
  crs::Agreement systems(monitor);
  for (const Census& file : files) {
    if (file.rows > 0) systems.add(file.crs, file.path);
  }
  const Census all = total_of(files);
  // A single file's still know the columns as they were read.
  Semantics semantics = files.size() == 1 ? files[0].semantics : all.semantics;
  const std::optional<crs::Units> units = crs::units_of(all.crs, monitor);
  if (units && units->is_geographic &&
      std::max(-all.low[1], all.high[1]) * units->horizontal > 90) {
    monitor.warn(
        "the coordinate system is geographic, but y is no latitude, so all axes count as metres; "
        "declare the right system with --crs");
  } else if (units) {
    set_units(semantics, *units, all);
  } else if (all.crs.empty() && looks_like_degrees(all)) {
    monitor.warn(
        "x and y look like degrees, but no coordinate system says so, and distances will mix "
        "them with z; if they are, declare it, as with --crs EPSG:4326");
  }
  semantics.has_copies = any_overlap(files) && !includes(context.settings, "copies");
  semantics.has_no_returns = all.at_origin >= kFewestNoReturns && all.low[0] <= all.high[0] &&
                             !includes(context.settings, "no_returns");
  const auto report = [&](const char* kind, std::size_t count, const char* what) {
    if (count == 0) return;
    context.summary.set(kind, count);
    monitor.note(fmt::format("{} {} take no part, and stay as they are; --include {} lets them",
                             count, what, kind));
  };
  report("withheld", all.withheld, "withheld points");
  report("no_returns", semantics.has_no_returns ? all.at_origin : 0, "no-returns at 0, 0, 0");
  return semantics;
}

void confirm_copies(StageContext& context, Frame& frame) {
  if (!semantics_of(frame).has_copies) return;
  const std::size_t count = frame.rows() - Participants(originals_of(frame)).rows.size();
  if (count > 0) return report_copies(count, context.summary, context.monitor);
  Semantics semantics = semantics_of(frame);
  semantics.has_copies = false;
  set_semantics(frame, std::move(semantics));
}

}  // namespace cloudcut::read_stage
