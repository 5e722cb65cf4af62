#include <cloudcut/core/names.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/report/scale.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <set>

namespace cloudcut::report {
namespace {

constexpr double kRampSteps = 80;
constexpr std::size_t kHashedColours = 64;

constexpr Colour rgb(std::uint32_t hex) {
  return {static_cast<std::uint8_t>(hex >> 16), static_cast<std::uint8_t>(hex >> 8),
          static_cast<std::uint8_t>(hex)};
}

// Lightness rises steadily along this one, so it also reads in grey and with colour blindness.
constexpr std::array kSequential = {rgb(0x151233), rgb(0x2c3e85), rgb(0x24789a),
                                    rgb(0x2fae8e), rgb(0x9bd560), rgb(0xfdea55)};
constexpr std::array kGrey = {rgb(0x000000), rgb(0xffffff)};
constexpr std::array kDiverging = {rgb(0x17408b), rgb(0x5f9fd6), rgb(0xe6e4e1), rgb(0xe8845e),
                                   rgb(0x9e1528)};
constexpr std::array kClasses = {rgb(0x2f6fde), rgb(0xf28e1c), rgb(0x22a060), rgb(0xdc3545),
                                 rgb(0x8e5bd0), rgb(0x8c5a3c), rgb(0xf07fc0), rgb(0x17becf),
                                 rgb(0xc4c021), rgb(0x37404f), rgb(0x93b8f5), rgb(0xffc98a),
                                 rgb(0x94dba4), rgb(0x8a1538), rgb(0xcbb0ee), rgb(0x0b6266)};

struct AsprsClass {
  double code;
  std::string_view name;
  Colour colour;
};
constexpr std::array<AsprsClass, 16> kAsprs = {{{0, "never classified", rgb(0x8d99ae)},
                                                {1, "unclassified", rgb(0x9b7fd1)},
                                                {2, "ground", rgb(0xd2a86a)},
                                                {3, "low vegetation", rgb(0xb5dc6e)},
                                                {4, "medium vegetation", rgb(0x62bb55)},
                                                {5, "high vegetation", rgb(0x1f7f44)},
                                                {6, "building", rgb(0xdc4a3d)},
                                                {7, "low noise", rgb(0xf03fd0)},
                                                {9, "water", rgb(0x2f7fe8)},
                                                {10, "rail", rgb(0x7a4a2c)},
                                                {11, "road", rgb(0x4d5563)},
                                                {13, "guard wire", rgb(0x17becf)},
                                                {14, "wire", rgb(0xf5c400)},
                                                {15, "tower", rgb(0x8a1538)},
                                                {17, "bridge deck", rgb(0x93b8f5)},
                                                {18, "high noise", rgb(0xf7a1d8)}}};

Colour interpolate(std::span<const Colour> stops, double share) {
  const double place = share * static_cast<double>(stops.size() - 1);
  const std::size_t below = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  return blend(stops[below], stops[below + 1], place - static_cast<double>(below));
}

Colour hashed_colour(double label) {
  const std::uint64_t pick = Random(std::bit_cast<std::uint64_t>(label)).below(kHashedColours);
  const Colour other = kClasses[(pick + 1 + pick / kClasses.size() * 3) % kClasses.size()];
  return blend(kClasses[pick % kClasses.size()], other, pick < kClasses.size() ? 0 : 0.3);
}

std::vector<double> few_labels(std::span<const double> values) {
  std::set<double> seen;
  for (const double x : values) {
    if (!std::isnan(x)) seen.insert(x);
    if (seen.size() > 2 * kClasses.size()) return {};
  }
  return {seen.begin(), seen.end()};
}

double white_of(std::span<const double> values) {
  double most = 0;
  for (const double x : values) most = std::max(most, x);
  return most <= 1.5 ? 1 : most < 400 ? 255 : 65535;
}

}  // namespace

Colour blend(Colour from, Colour to, double share) {
  for (std::size_t c = 0; c < 3; ++c) {
    from[c] = static_cast<std::uint8_t>(std::lround(from[c] + share * (to[c] - from[c])));
  }
  return from;
}

std::string_view asprs_name(double code) {
  const auto* found = std::ranges::find(kAsprs, code, &AsprsClass::code);
  return found == kAsprs.end() ? "" : found->name;
}

Interval central_interval(std::vector<double> values, double tail) {
  std::erase_if(values, [](double x) { return !std::isfinite(x); });
  if (values.empty()) return {};
  const auto ranked = [&](std::size_t rank) {
    const auto at = values.begin() + static_cast<std::ptrdiff_t>(rank);
    std::nth_element(values.begin(), at, values.end());
    return *at;
  };
  for (const double share : {tail, 0.0}) {
    const auto skipped = static_cast<std::size_t>(share * static_cast<double>(values.size()));
    const Interval interval{ranked(skipped), ranked(values.size() - 1 - skipped)};
    if (interval.high - interval.low > 1e-150) return interval;
  }
  const double margin = std::max(0.5, 1e-6 * std::abs(values[0]));
  return {values[0] - margin, values[0] + margin};
}

Colour Scale::along(double share) const {
  share = std::clamp(share, 0.0, 1.0);
  if (ramp == Ramp::grey) return interpolate(kGrey, share);
  share = std::round(share * kRampSteps) / kRampSteps;
  return ramp == Ramp::diverging ? interpolate(kDiverging, share) : interpolate(kSequential, share);
}

Colour Scale::operator()(const double* numbers) const {
  const double x = numbers[0];
  if (std::isnan(x)) return kMissing;
  if (meaning == Meaning::values) return along((x - ends.low) / (ends.high - ends.low));
  if (meaning == Meaning::colours) {
    Colour colour{};
    for (std::size_t c = 0; c < 3; ++c) {
      const double share = (numbers[c] - ends.low) / (ends.high - ends.low);
      colour[c] =
          static_cast<std::uint8_t>(share > 0 ? std::lround(255 * std::min(share, 1.0)) : 0);
    }
    return colour;
  }
  const auto* known = std::ranges::find(kAsprs, x, &AsprsClass::code);
  if (is_asprs && known != kAsprs.end()) return known->colour;
  const std::size_t rank = std::ranges::lower_bound(classes, x) - classes.begin();
  return rank < std::min(classes.size(), kClasses.size()) && !is_asprs ? kClasses[rank]
                                                                       : hashed_colour(x);
}

Scale shared_scale(std::span<const Field* const> fields, Space space) {
  Scale scale{.meaning = fields[0]->layer.meaning};
  std::vector<double> all;
  for (const Field* field : fields) {
    all.insert(all.end(), field->values.begin(), field->values.end());
    scale.is_asprs |= space == Space::cloud && lowercase(field->layer.name) == "classification";
  }
  if (scale.meaning == Meaning::labels) {
    scale.classes = few_labels(all);
  } else if (scale.meaning == Meaning::colours) {
    scale.ends = {0, white_of(all)};
  } else {
    scale.ends = central_interval(std::move(all), 0.01);
    if (space == Space::image) scale.ramp = Ramp::grey;
  }
  return scale;
}

}  // namespace cloudcut::report
