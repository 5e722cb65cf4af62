#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/las/draft.hpp>
#include <cloudcut/io/las/precision.hpp>

#include <fmt/core.h>

#include <atomic>
#include <set>

namespace cloudcut::las {
namespace {

constexpr const char* kColours[] = {"red", "green", "blue"};
constexpr double kBrightest = 65535;
constexpr double kSecondsAWeek = 7 * 24 * 3600;
constexpr double kDegreesPerAngleStep = 0.006;

template <class Map>
Column mapped(const Column& column, const Map& map) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  Buffer<double> result(values.size());
  parallel_for(result.size(), [&](std::size_t row) { result[row] = map(values[row], row); });
  return Column(std::move(result));
}

bool is_colour(std::string_view name) {
  return std::ranges::find(kColours, name) != std::end(kColours);
}

/// The specification asks for 8-bit colours times 256. A table with LAS's own columns is an export,
/// whose colours are already as its file had them.
void widen_colours(Draft& draft) {
  const bool has_source = draft.source != nullptr;
  if (!has_source && draft.standard.contains("point_source_id")) return;
  std::vector<Column*> colours;
  double brightest = 0;
  bool are_whole = true;
  for (auto& [name, column] : draft.standard) {
    if (!is_colour(name)) continue;
    if (column.type() == Type::uint16 || (has_source && column.type() != Type::uint8)) return;
    const Extent extent = extent_of(column);
    if (!extent.lies_within(0, 255)) return;
    are_whole = are_whole && extent.is_whole;
    brightest = std::max(brightest, extent.high);
    colours.push_back(&column);
  }
  if (brightest <= (are_whole ? 0 : 1)) return;
  for (Column* colour : colours)
    *colour = mapped(*colour, [](double v, std::size_t) { return std::rint(256 * v); });
  draft.monitor.note(draft.path + ": 8-bit colours are multiplied by 256, since LAS holds 16 bits");
}

/// Return 0 of 0 is not allowed, and a time beyond a week is not a time of the week.
void assume_defaults(Draft& draft) {
  if (!draft.standard.contains("return_number") && !draft.standard.contains("number_of_returns")) {
    const Column ones(Buffer<std::uint8_t>(draft.rest.rows(), 1));
    draft.standard.insert({{"return_number", ones}, {"number_of_returns", ones}});
  }
  const auto time = draft.standard.find("gps_time");
  if (time != draft.standard.end() && !extent_of(time->second).lies_within(0, kSecondsAWeek)) {
    draft.header.fields.encoding |= PublicHeader::kStandardGpsTime;
  }
}

/// The first point format allowed that holds most of the source's fields and the frame's columns.
int choose_format(const Draft& draft) {
  if (draft.asked.point_format) return *draft.asked.point_format;
  std::set<std::string> needed;
  for (const auto& [name, column] : draft.standard) needed.insert(name);
  if (draft.source != nullptr) {
    for (const Dimension& own : standard_dimensions(draft.header.fields.point_format))
      needed.insert(own.name);
  } else {
    for (const Dimension& legacy : standard_dimensions(0)) {
      const auto found = draft.standard.find(legacy.name);
      if (legacy.bits <= 1 || found == draft.standard.end()) continue;
      if (extent_of(found->second).high > (1 << legacy.bits) - 1) needed.insert("scan_angle");
    }
  }
  needed.erase("scan_angle_rank");  // every format has a scan angle of some kind
  const auto is_needed = [&](const Dimension& dimension) {
    return needed.contains(dimension.name);
  };
  const auto held = [&](int format) {
    return std::ranges::count_if(standard_dimensions(format), is_needed);
  };
  auto [best, last] = formats_allowed(draft.asked.minor_version, draft.is_copc);
  for (int format = best + 1; format <= last; ++format) {
    if (held(format) > held(best)) best = format;
  }
  return best;
}

void set_format(Draft& draft, int format) {
  PublicHeader& fields = draft.header.fields;
  if (draft.source != nullptr && format == fields.point_format) return;
  if (draft.source != nullptr && !draft.asked.point_format && !draft.asked.minor_version) {
    draft.warn(fmt::format("to hold every column, the point format is {} instead of {}", format,
                           +fields.point_format));
  }
  fields.point_format = format;
  while (format > formats_allowed(fields.minor_version, false).second) ++fields.minor_version;
  // Version 1.5 has dropped the first six formats.
  if (format < kFirstExtendedFormat && fields.minor_version > 4) fields.minor_version = 4;
}

void keep_exact_values(Draft& draft, const std::string& name, const Column& column,
                       std::string_view field) {
  std::string copy = "source_" + name;
  const std::span others = draft.rest.columns();
  const auto kept = std::ranges::find_if(others, [&](const NamedColumn& other) {
    return other.column.bytes().data() == column.bytes().data();
  });
  if (kept != others.end()) {
    copy = kept->name;
  } else {
    while (draft.rest.find(copy) != nullptr) copy.insert(0, "source_");
    draft.rest.add(copy, column);
  }
  draft.warn(
      fmt::format("the field {} cannot hold that column, so {}; the exact values are in '{}'", name,
                  field, copy));
}

/// The usual case, as for COPC, which then needs no column of float64.
Column angle_steps_of(const Column& ranks) {
  const std::int8_t* degrees = ranks.values<std::int8_t>().data();
  Buffer<std::int16_t> steps(ranks.rows());
  parallel_blocks(steps.size(), [degrees, to = steps.data()](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      to[row] = static_cast<std::int16_t>(nearest_integer(degrees[row] / kDegreesPerAngleStep));
    }
  });
  return Column(std::move(steps));
}

/// Files of both kinds, joined, have each angle in one of two columns and 0 in the other.
void merge_scan_angles(Draft& draft) {
  const auto node = draft.standard.extract("scan_angle_rank");
  if (node.empty()) return;
  if (node.mapped().type() == Type::int8 && !draft.standard.contains("scan_angle")) {
    draft.standard.emplace("scan_angle", angle_steps_of(node.mapped()));
    return;
  }
  const Column zeros(Buffer<double>(draft.rest.rows(), 0.0));
  const Column steps =
      draft.standard.try_emplace("scan_angle", zeros).first->second.as(Type::float64);
  std::atomic<bool> is_lost = false;
  draft.standard.at("scan_angle") = mapped(node.mapped(), [&](double degrees, std::size_t row) {
    const double own = steps.values<double>()[row];
    if (degrees != 0 && (own != 0 || degrees != std::rint(degrees) || std::abs(degrees) > 180))
      is_lost = true;
    return own != 0 ? own : std::rint(degrees / kDegreesPerAngleStep);
  });
  if (is_lost) keep_exact_values(draft, node.key(), node.mapped(), "scan_angle stands for it");
}

/// The first six formats have whole degrees, up to 90.
void round_scan_angles(Draft& draft) {
  const auto node = draft.standard.extract("scan_angle");
  if (node.empty()) return;
  const Column zeros(Buffer<double>(draft.rest.rows(), 0.0));
  const Column ranks =
      draft.standard.try_emplace("scan_angle_rank", zeros).first->second.as(Type::float64);
  std::atomic<bool> is_lost = false;
  draft.standard.at("scan_angle_rank") = mapped(node.mapped(), [&](double steps, std::size_t row) {
    if (steps == 0) return ranks.values<double>()[row];
    const double degrees = std::clamp(std::rint(steps * kDegreesPerAngleStep), -90.0, 90.0);
    if (std::rint(degrees / kDegreesPerAngleStep) != steps) is_lost = true;
    return degrees;
  });
  if (is_lost) draft.warn("scan_angle becomes scan_angle_rank, in whole degrees from -90 to 90");
}

/// Whoever asks for a version or a format wants no other fields. The name of COPC asks for less.
void shed_fields(Draft& draft, std::span<const Dimension> fields) {
  const int format = draft.header.fields.point_format;
  for (const Dimension& field : standard_dimensions(kLastFormat)) {
    if (std::ranges::count(fields, field.name, &Dimension::name) > 0) continue;
    const auto node = draft.standard.extract(field.name);
    if (node.empty()) continue;
    if (draft.is_copc && !draft.asked.point_format) {
      draft.rest.add(field.name, node.mapped());
      if (field.name == "wavepacket_offset")
        draft.warn("COPC has no fields for wave packets, so they become extra dimensions");
      continue;
    }
    if (!extent_of(node.mapped()).lies_within(0, 0)) {
      draft.warn(fmt::format("point format {} has no {}, which is left out", format, field.name));
    }
    if (field.name != "wavepacket_offset") continue;
    draft.header.remove([](const Record& record) { return record.holds_waveforms(); });
    draft.header.fields.encoding &=
        ~(PublicHeader::kInternalWaveforms | PublicHeader::kExternalWaveforms);
  }
}

/// Values beyond a field of the source's own format are left for the writer to refuse.
void fit_field(Draft& draft, const Dimension& field, Column& column) {
  const bool is_fixed = draft.source != nullptr;
  if (is_floating(field.stored) || (column.type() == field.stored && (is_fixed || field.bits == 0)))
    return;
  const Extent extent = extent_of(column);
  const Extent room =
      field.bits == 0 ? extent_of(field.stored) : Extent{0, (1 << field.bits) - 1.0};
  const bool is_within = extent.lies_within(room.low, room.high);
  if ((is_fixed && !is_within) || (is_within && extent.is_whole && extent.is_finite())) return;

  const bool is_fraction = !extent.is_whole && extent.lies_within(0, 1);
  const bool stretches = !is_fixed && (field.name == "intensity" || is_colour(field.name)) &&
                         (is_fraction || !is_within);
  const double low = stretches ? std::min(extent.low, 0.0) : 0;
  const double high = is_fraction ? 1 : std::max(extent.high, 0.0);
  const double gain = stretches ? kBrightest / (high - low) : 1;
  keep_exact_values(draft, field.name, column,
                    stretches ? fmt::format("{:g} to {:g} is stretched over it", low, high)
                              : "it is rounded, and 0 where it is missing or out of range");
  column = mapped(column, [&](double value, std::size_t) {
    const double rounded = std::rint((value - low) * gain);
    return rounded >= room.low && rounded < room.high + 1 ? rounded : 0;
  });
}

}  // namespace

void place_standard_fields(Draft& draft) {
  std::vector<Dimension> every_field = standard_dimensions(kLastFormat);
  every_field.push_back({"scan_angle_rank", Type::int8, 0});
  for (const Dimension& field : every_field) {
    const Column* column = draft.rest.find(field.name);
    if (column == nullptr || column->width() != 1) continue;
    draft.standard.emplace(field.name, as_numbers(draft, field.name, *column));
    draft.rest.remove(field.name);
  }
  if (draft.source == nullptr) assume_defaults(draft);
  widen_colours(draft);
  const int format = choose_format(draft);
  set_format(draft, format);
  (format >= kFirstExtendedFormat ? merge_scan_angles : round_scan_angles)(draft);
  const std::vector<Dimension> fields = standard_dimensions(format);
  shed_fields(draft, fields);
  for (const Dimension& field : std::span(fields).subspan(3)) {
    const auto found = draft.standard.find(field.name);
    if (found != draft.standard.end()) fit_field(draft, field, found->second);
  }
}

}  // namespace cloudcut::las
