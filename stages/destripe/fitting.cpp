#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/core/participants.hpp>
#include <cloudcut/stages/common/columns.hpp>
#include <cloudcut/stages/common/flight_lines.hpp>
#include <cloudcut/stages/destripe/fitting.hpp>

#include <fmt/core.h>

#include <numbers>

namespace cloudcut::destripe_stage {
namespace {

using destripe::Numbers;

constexpr double kDegree = std::numbers::pi / 180;
/// The unit of the 16-bit scan angle of LAS.
constexpr double kDegreesPerStep = 0.006;
constexpr double kFewestSolidShare = 0.02;
/// With more negative values than this, they are no markers or strays.
constexpr double kSignedShare = 0.01;
/// The pairs of a fit: one for so many points, within these bounds.
constexpr double kPointsPerFittedPair = 12;
constexpr double kFewestFittedPairs = 20'000;
constexpr double kMostFittedPairs = 2'000'000;

Numbers numbers_if_any(const Frame& frame, std::string_view name) {
  const Column* column = frame.find(name);
  return column != nullptr && column->type() != Type::text ? Numbers(*column) : Numbers();
}

destripe::ValueRange range_of(const Channel& channel, Correction correction) {
  const double fewest = correction == Correction::offset ? 0 : kSignedShare * channel.count;
  // The highest value is saturation, unless it is an ordinary value that many points share.
  int exponent = 0;
  const bool is_full_scale = std::frexp(channel.highest + 1, &exponent) == 0.5 && exponent > 8;
  const bool saturates = is_full_scale || channel.at_highest < 0.05 * channel.count;
  return {correction != Correction::gain && channel.negatives > fewest,
          saturates ? channel.highest : HUGE_VAL};
}

}  // namespace

Options::Options(const Settings& settings)
    : columns(settings.texts("column")),
      outputs(settings.has("output") ? settings.texts("output") : columns),
      groups(settings.texts("groups")),
      reference(settings.text("reference")),
      table(settings.text("table")),
      correction(settings.choice<Correction>("correction")) {}

std::vector<std::string> helpful_columns() {
  std::vector<std::string> names(kLineColumns.begin(), kLineColumns.end());
  names.insert(names.end(), {kTimeColumn, "x", "y", "z", "scan_angle", "scan_angle_rank",
                             "scan_direction_flag", "number_of_returns", "classification"});
  return names;
}

void Channel::add(const Channel& other) {
  count += other.count;
  negatives += other.negatives;
  if (other.highest > highest) at_highest = 0;
  highest = std::max(highest, other.highest);
  if (other.highest == highest) at_highest += other.at_highest;
}

void SurveyCensus::add(const SurveyCensus& other) {
  lines.add(other.lines);
  spacing.add(other.spacing);
  points += other.points;
  solid_points += other.solid_points;
  if (channels.empty()) {
    channels = other.channels;
    return;
  }
  for (std::size_t c = 0; c < other.channels.size(); ++c) channels[c].add(other.channels[c]);
}

std::size_t SurveyPlan::most_pairs() const {
  return static_cast<std::size_t>(
      std::clamp(points / kPointsPerFittedPair, kFewestFittedPairs, kMostFittedPairs));
}

void SurveyPlan::thin(Buffer<destripe::Pair>& pairs, std::size_t most) const {
  if (pairs.size() <= most) return;
  std::vector<double> sizes(lines.size());
  std::ranges::transform(lines.runs, sizes.begin(), &Run::points);
  destripe::thin(pairs, most, sizes);
}

Portion::Portion(const Options& options, Frame frame, Buffer<Index> files)
    : options_(options),
      frame_(std::move(frame)),
      files_(std::move(files)),
      grouping_(options.groups, frame_),
      takes_part_(frame_.rows()),
      is_solid_(frame_.rows()) {
  for (const std::string& name : options.columns) {
    if (frame_.at(name).type() != Type::text) continue;
    throw DataError(place_of(frame_, name), "it holds text, and only numbers can be corrected");
  }
  if (frame_.find("x") == nullptr || frame_.find("y") == nullptr) {
    throw DataError({frame_.metadata().path},
                    "lines are compared where they overlap, which takes the columns x and y");
  }
  for (const std::string& axis : axes_in(frame_)) {
    axes_.push_back(one_number_a_row(frame_, axis, "coordinates"));
  }
  const destripe::Points places = points();
  const Buffer<std::uint8_t> left_out = left_out_of(frame_);
  const Numbers returns = numbers_if_any(frame_, "number_of_returns");
  const Numbers classes =
      semantics_of(frame_).has_noise_classes ? numbers_if_any(frame_, "classification") : Numbers();
  parallel_for(frame_.rows(), [&](std::size_t row) {
    const auto [x, y, z] = places.position(row);
    takes_part_[row] = std::isfinite(x + y + z) && (left_out.empty() || left_out[row] == 0) ? 1 : 0;
    // The classes of LAS for noise, and for water, which mirrors.
    const double kind = classes[row];
    is_solid_[row] = returns[row] > 1 || kind == 7 || kind == 18 || kind == 9 ? 0 : 1;
  });

  const Column* fine = frame_.find("scan_angle");
  const Column* rank = frame_.find("scan_angle_rank");
  const double step = fine != nullptr && fine->type() == Type::int16 ? kDegreesPerStep : 1;
  radians_per_unit_ = kDegree * (rank == nullptr ? step : 1);
  if (fine != nullptr && rank != nullptr) {
    // Files of an old and a new point format were joined, and each has 0 in the other's column.
    const Numbers steps(*fine);
    const Numbers ranks(*rank);
    Buffer<float> degrees(frame_.rows());
    parallel_for(degrees.size(), [&](std::size_t row) {
      degrees[row] = static_cast<float>(std::abs(steps[row]) > 0 ? step * steps[row] : ranks[row]);
    });
    angles_ = Column(std::move(degrees));
  } else if (fine != nullptr || rank != nullptr) {
    angles_ = fine != nullptr ? *fine : *rank;
  }
}

SurveyCensus Portion::census() const {
  SurveyCensus total{LineCensus::of(grouped())};
  for (std::size_t i = 0; i < options_.columns.size(); ++i) {
    const std::string& name = options_.columns[i];
    const std::size_t width = frame_.at(name).width();
    for (std::size_t c = 0; c < width; ++c) {
      total.channels.push_back({i, c, width > 1 ? fmt::format("{}[{}]", name, c) : name});
    }
  }
  const destripe::Points places = points();
  const auto count = [&](std::size_t begin, std::size_t end) {
    SurveyCensus part{.channels = total.channels};
    for (std::size_t row = begin; row < end; ++row) {
      if (takes_part_[row] == 0) continue;
      part.spacing.add(places.position(row), is_solid_[row] != 0);
      part.points += 1;
      part.solid_points += is_solid_[row];
    }
    for (Channel& channel : part.channels) {
      const Numbers numbers = values(channel);
      for (std::size_t row = begin; row < end; ++row) {
        const double value = numbers[row];
        if (takes_part_[row] == 0 || !(std::abs(value) < 1e30)) continue;
        if (value > channel.highest) channel.highest = value, channel.at_highest = 0;
        channel.at_highest += value == channel.highest ? 1 : 0;
        channel.negatives += value < 0 ? 1 : 0;
        channel.count += 1;
      }
    }
    return part;
  };
  for (const SurveyCensus& part : parallel_map_blocks(frame_.rows(), count, 4 * kDefaultBlock)) {
    total.add(part);
  }
  return total;
}

void Portion::follow(const SurveyPlan& plan) {
  lines_ = plan.lines.assign(grouped());
  if (!plan.is_solid_only) std::ranges::fill(is_solid_, 1);
}

destripe::Points Portion::points() const {
  std::array<std::span<const double>, 3> axes;
  for (std::size_t i = 0; i < axes_.size(); ++i) axes[i] = axes_[i].values<double>();
  return {axes,
          semantics_of(frame_).scale,
          lines_,
          is_solid_,
          angles_ ? Numbers(*angles_) : Numbers(),
          numbers_if_any(frame_, kTimeColumn),
          numbers_if_any(frame_, "scan_direction_flag"),
          radians_per_unit_};
}

Numbers Portion::values(const Channel& channel) const {
  return Numbers(frame_.at(options_.columns[channel.column]), channel.coordinate);
}

SurveyPlan plan_of(const Options& options, const Grouping& grouping, const SurveyCensus& census,
                   std::span<const std::string> files, const Monitor& monitor) {
  if (grouping.by_file && files.empty()) {
    throw ConfigError("`groups` can be the file only in tiles; set `tiles: true`, or pass --tiles");
  }
  SurveyPlan plan{Lines::of(grouping, census.lines, files), census.channels};
  plan.points = census.points;
  plan.is_solid_only = census.solid_points >= kFewestSolidShare * census.points;
  for (const Channel& channel : plan.channels) {
    plan.ranges.push_back(range_of(channel, options.correction));
  }
  const Lines& lines = plan.lines;
  if (lines.size() < 2) {
    monitor.note(fmt::format(
        "found {}, so there is nothing to compare and the values stay as they are{}",
        lines.size() == 1 ? "one line" : "no points",
        lines.size() == 0 || !grouping.is_automatic ? ""
        : files.empty() ? "; `groups` names columns that tell lines apart, and in tiles files do"
                        : "; `groups` names columns that tell lines apart"));
    return plan;
  }
  monitor.note(fmt::format("found {} lines by {}", lines.size(), lines.found_by));
  if (!options.reference.empty()) {
    plan.reference = lines.named(options.reference);
    if (plan.reference.empty()) {
      const std::span some = std::span(lines.names).first(std::min<std::size_t>(lines.size(), 30));
      throw DataError(fmt::format("there is no line '{}' to be the `reference`; {}",
                                  options.reference, suggest(options.reference, some)));
    }
  }
  plan.side = census.spacing.cube_side(plan.is_solid_only, monitor);
  if (!std::isfinite(plan.side)) plan.side = 0;
  return plan;
}

Fit fit_channel(const Options& options, const SurveyPlan& plan, std::size_t channel,
                Buffer<destripe::Pair> pairs, const Monitor& monitor) {
  plan.thin(pairs, plan.most_pairs());
  destripe::Options asked{.monitor = monitor};
  if (options.correction != Correction::automatic) {
    asked.is_additive = options.correction == Correction::offset;
  }
  destripe::Result result = destripe::solve({std::move(pairs), plan.lines.size(), plan.side,
                                             plan.ranges[channel].is_signed, plan.reference},
                                            asked);
  return {std::move(result.model), result.pairs, result.held_out.value_or(Fit().held_out)};
}

}  // namespace cloudcut::destripe_stage
