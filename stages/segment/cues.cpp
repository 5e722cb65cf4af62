#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/semantics.hpp>
#include <cloudcut/solvers/geometry/ground.hpp>
#include <cloudcut/stages/segment/cues.hpp>

#include <array>
#include <cmath>

namespace cloudcut::segment_stage {
namespace {

/// On log(1 + height / unit).
constexpr double kHeightFactor = 0.5;
/// The range that intensity, and each channel of colour, is brought to.
constexpr double kIntensityRange = 0.3;
constexpr double kColourRange = 0.25;
/// The share of the values at either end that lie outside that range, and are moved into it.
constexpr double kTail = 0.01;

/// The unit of height, in spacings of the points.
constexpr double kHeightSpacings = 0.4;
/// The ground is no more exact than this, however dense the scan.
constexpr double kLeastHeightMetres = 0.1;
constexpr double kWindowMetres = 32;
/// The window grows for a cloud that is very sparse, or whose unit is small and not declared.
constexpr double kWindowSpacings = 48;

constexpr std::size_t kCueSample = 1 << 16;
constexpr std::size_t kCueFields = 4;

const std::vector<std::string> kAxes = {"x", "y", "z"};

/// A low, the median and a high one of the finite values. All are 0 if there are none.
std::array<double, 3> spread_of(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !(std::abs(value) < 1e100); });
  if (values.empty()) return {};
  const auto at = [&](double share) {
    const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
    std::ranges::nth_element(values, place);
    return *place;
  };
  return {at(kTail), at(0.5), at(1 - kTail)};
}

std::array<double, 3> spread_of(const Frame& frame, const char* name) {
  const Column* column = frame.find(name);
  if (column == nullptr || column->width() != 1 || column->type() == Type::text) return {};
  std::vector<Index> rows;
  for (std::size_t row = 0; row < frame.rows(); row += frame.rows() / kCueSample + 1) {
    rows.push_back(static_cast<Index>(row));
  }
  const Column numbers = column->take(rows).as(Type::float64);
  return spread_of({numbers.values<double>().begin(), numbers.values<double>().end()});
}

/// The median length of the edges that have one, or 0.
double spacing_of(const Frame& frame) {
  if (!frame.graph()) return 0;
  const Column positions = positions_of(frame, kAxes);
  const double* points = positions.values<double>().data();
  const std::span<const Edge> edges = frame.graph()->edges();
  std::vector<double> lengths;
  for (std::size_t e = 0; e < edges.size(); e += edges.size() / kCueSample + 1) {
    const double square = squared_distance(points + std::size_t{3} * edges[e].u,
                                           points + std::size_t{3} * edges[e].v, 3);
    if (square > 0) lengths.push_back(std::sqrt(square));
  }
  return spread_of(std::move(lengths))[1];
}

template <class Scale>
Cue cue_of(const std::string& name, const Column& column, const Scale& scale) {
  const Column numbers = column.as(Type::float64);
  const std::span values = numbers.values<double>();
  Buffer<double> scaled(values.size());
  parallel_for(values.size(), [&](std::size_t row) { scaled[row] = scale(values[row]); });
  return {name, column, Column(std::move(scaled))};
}

/// In the unit of z.
Column computed_heights(const Frame& frame, double window, std::span<const double> ground,
                        const Monitor& monitor) {
  const Column positions = positions_of(frame, kAxes);
  Buffer<double> points(positions.values<double>().begin(), positions.values<double>().end());
  points.insert(points.end(), ground.begin(), ground.end());
  Buffer<double> heights = heights_above_ground(points, window, monitor);
  heights.resize(frame.rows());
  const double scale = semantics_of(frame).scale[2];
  for (double& height : heights) height /= scale;
  return Column(std::move(heights));
}

}  // namespace

bool wants_cues(const Settings& settings, const Frame& frame) {
  return settings.has("size") && !settings.has("columns") &&
         std::ranges::all_of(kAxes, [&](const auto& axis) { return frame.find(axis) != nullptr; });
}

CueScales CueScales::of(const Frame& sample) {
  const double metre = 1 / semantics_of(sample).metres;
  const double spacing = spacing_of(sample);
  const auto heights = spread_of(sample, "height");
  CueScales scales{std::max(kWindowMetres * metre, kWindowSpacings * spacing),
                   std::max(kLeastHeightMetres * metre, kHeightSpacings * spacing),
                   heights[0] < heights[2]};
  for (const auto& [name, range] : {std::pair{"intensity", kIntensityRange},
                                    {"red", kColourRange},
                                    {"green", kColourRange},
                                    {"blue", kColourRange}}) {
    const auto [low, median, high] = spread_of(sample, name);
    if (!std::isnormal(high - low)) continue;
    scales.names.emplace_back(name);
    scales.fields.insert(scales.fields.end(), {low, median, high, range / (high - low)});
  }
  return scales;
}

CueScales CueScales::from(const Values& notes) {
  return {notes.at("ground window").as<double>(), notes.at("height unit").as<double>(),
          notes.at("has height").as<bool>(), notes.at("cues").as<std::vector<std::string>>(),
          notes.at("cue fields").as<std::vector<double>>()};
}

void CueScales::note(Values& notes) const {
  notes.set("ground window", ground_window);
  notes.set("height unit", height_unit);
  notes.set("has height", has_height);
  notes.set("cues", names);
  notes.set("cue fields", fields);
}

std::vector<Cue> cues_of(const Frame& frame, const CueScales& scales,
                         std::span<const double> ground, const Monitor& monitor) {
  const double per_unit = semantics_of(frame).scale[2] / scales.height_unit;
  const auto scale_height = [&](double height) {
    const double units = height * per_unit;
    return std::isfinite(units) && units > 0 ? kHeightFactor * std::log1p(units) : 0.0;
  };
  std::vector<Cue> cues = {
      cue_of("height",
             scales.has_height ? frame.at("height")
                               : computed_heights(frame, scales.ground_window, ground, monitor),
             scale_height)};
  for (std::size_t i = 0; i < scales.names.size(); ++i) {
    const double* field = &scales.fields[kCueFields * i];
    const double low = field[0], median = field[1], high = field[2], factor = field[3];
    cues.push_back(cue_of(scales.names[i], frame.at(scales.names[i]), [&](double value) {
      return factor * ((std::isnan(value) ? median : std::clamp(value, low, high)) - low);
    }));
  }
  return cues;
}

}  // namespace cloudcut::segment_stage
