#include <cloudcut/core/names.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/destripe/correcting.hpp>

#include <map>

namespace cloudcut::destripe_stage {
namespace {

using destripe::Numbers;

/// What an output can hold.
struct Limits {
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  bool is_whole = false;
  /// The value that would read as "no data".
  double marker = NAN;
};

Limits limits_of(const Frame& frame, const std::string& output, const Channel& channel) {
  const Column* column = frame.find(output);
  if (column == nullptr) return {};
  const NoData* no_data = semantics_of(frame).find_no_data(output);
  const Type type =
      no_data != nullptr && is_integer(no_data->type) ? no_data->type : column->type();
  Limits limits{.is_whole = is_integer(type)};
  visit_type(type, [&]<class T>(T) {
    limits.low = static_cast<double>(std::numeric_limits<T>::lowest());
    // The largest 64-bit integers round up to a double that they cannot hold.
    limits.high = static_cast<double>(std::numeric_limits<T>::max()) * (sizeof(T) < 8 ? 1 : 0.999);
  });
  // Viewers tell the scale of a colour from its highest value, so 8 bits must stay 8 bits.
  const std::string name = lowercase(output);
  if ((name == "red" || name == "green" || name == "blue") && channel.highest <= 255) {
    limits.high = std::min(limits.high, !limits.is_whole && channel.highest <= 1 ? 1.0 : 255.0);
  }
  if (no_data != nullptr && limits.is_whole) {
    limits.marker = no_data->markers[channel.coordinate % no_data->markers.size()];
  }
  return limits;
}

/// Turns a channel's corrected values into those to be written, and returns how many it clamped.
std::size_t finish(const Portion& portion, const Channel& channel, const Outcome& outcome,
                   std::span<double> values) {
  const Limits limits =
      limits_of(portion.frame(), portion.options().outputs[channel.column], channel);
  const Numbers originals = portion.values(channel);
  const std::span lines = portion.points().lines;
  return parallel_sum(values.size(), [&](std::size_t row) -> std::size_t {
    double& value = values[row];
    if (std::isnan(value)) {
      value = originals[row];
      return 0;
    }
    const double level = outcome.levels[lines[row]];
    double wanted = outcome.is_additive ? value + level : value * level;
    if (limits.is_whole) wanted = std::rint(wanted);
    value = std::clamp(wanted, limits.low, limits.high);
    if (value == limits.marker) value += originals[row] > value ? 1 : -1;
    return value != wanted ? 1 : 0;
  });
}

Column interleaved(std::span<Buffer<double>> coordinates) {
  if (coordinates.size() == 1) return Column(std::move(coordinates[0]));
  const std::size_t width = coordinates.size();
  Buffer<double> all(coordinates[0].size() * width);
  parallel_for(all.size(), [&](std::size_t i) { all[i] = coordinates[i % width][i / width]; });
  return Column(std::move(all), width);
}

}  // namespace

void LineTotal::add(const LineTotal& other) {
  line = other.line;
  count += other.count;
  before += other.before;
  after += other.after;
}

Corrected correct(const Portion& portion, const SurveyPlan& plan, std::size_t channel,
                  const destripe::Model& model, std::span<const destripe::Tilt> tilts,
                  const Monitor& monitor) {
  const destripe::Points points = portion.points();
  const Numbers values = portion.values(plan.channels[channel]);
  const destripe::ValueRange& range = plan.ranges[channel];
  Corrected result{Buffer<double>(points.size()), {}};
  // A few glints must not set the level of the survey.
  const double glint = model.is_additive || model.terms.is_empty()
                           ? HUGE_VAL
                           : 10 * std::exp(model.origin + model.highest_level);
  const auto correct_block = [&](std::size_t begin, std::size_t end) {
    monitor.check();
    std::map<Index, LineTotal> totals;
    LineTotal* total = nullptr;
    for (std::size_t row = begin; row < end; ++row) {
      result.values[row] = NAN;
      const Index line = points.lines[row];
      const double value = values[row];
      // A few values below 0 among decibels were kept from the fit, and are measurements still.
      if (line == kNoIndex || range.is_missing(model.is_additive ? std::abs(value) : value))
        continue;
      const bool changes = model.corrects(line);
      if (changes) result.values[row] = model.corrected(points.look(row, tilts[row]), value);
      if (value > glint) continue;
      if (total == nullptr || total->line != line) total = &totals[line];
      total->add({line, 1, value, changes ? result.values[row] : value});
    }
    return totals;
  };
  std::map<Index, LineTotal> totals;
  for (const auto& part : parallel_map_blocks(points.size(), correct_block)) {
    for (const auto& [line, total] : part) totals[line].add(total);
  }
  for (const auto& [line, total] : totals) result.totals.push_back(total);
  return result;
}

Outcome restore_levels(const SurveyPlan& plan, const Fit& fit, std::vector<LineTotal> totals) {
  const destripe::Model& model = fit.model;
  const std::size_t count = totals.size();
  std::vector<LineTotal> of_block(count);
  std::vector<LineTotal> of_reference(count);
  for (Index line = 0; line < count; ++line) of_block[model.swaths[line].block].add(totals[line]);
  for (const Index line : plan.reference) of_reference[model.swaths[line].block].add(totals[line]);

  Outcome outcome{model.is_additive, model.terms, fit.pairs, fit.held_out};
  for (Index line = 0; line < count; ++line) {
    const destripe::Swath& swath = model.swaths[line];
    const LineTotal& kept =
        (of_reference[swath.block].count > 0 ? of_reference : of_block)[swath.block];
    double level = model.is_additive ? 0 : 1;
    if (model.corrects(line) && kept.count > 0) {
      level =
          model.is_additive ? (kept.before - kept.after) / kept.count : kept.before / kept.after;
    }
    LineTotal& total = totals[line];
    total.after = model.is_additive ? total.after + level * total.count : total.after * level;
    outcome.levels.push_back(level);
    outcome.line_pairs.push_back(swath.pairs);
    outcome.blocks += swath.pairs > 0 && swath.block == line ? 1 : 0;
  }
  outcome.totals = std::move(totals);
  return outcome;
}

void Tally::add(const Tally& other) {
  clamped += other.clamped;
  disagreements.resize(std::max(disagreements.size(), other.disagreements.size()));
  for (std::size_t c = 0; c < other.disagreements.size(); ++c) {
    disagreements[c][0] += other.disagreements[c][0];
    disagreements[c][1] += other.disagreements[c][1];
  }
}

Frame write_back(const Portion& portion, const SurveyPlan& plan, std::span<const Outcome> outcomes,
                 std::vector<Buffer<double>> values, const Buckets& cubes, Tally& tally) {
  const Options& options = portion.options();
  Frame frame = portion.frame();
  std::size_t first = 0;
  for (std::size_t i = 0; i < options.columns.size(); ++i) {
    const std::size_t width = portion.frame().at(options.columns[i]).width();
    bool changes = !equal_ignoring_case(options.columns[i], options.outputs[i]);
    for (std::size_t c = first; c < first + width; ++c) {
      tally.clamped += finish(portion, plan.channels[c], outcomes[c], values[c]);
      changes = changes || !outcomes[c].terms.is_empty();
    }
    if (changes)
      frame.assign(options.outputs[i], interleaved(std::span(values).subspan(first, width)));
    first += width;
  }
  for (const Channel& channel : plan.channels) {
    const Numbers after(frame.at(options.outputs[channel.column]), channel.coordinate);
    tally.disagreements.push_back(
        destripe::disagreements(portion.points(), cubes, {portion.values(channel), after}));
  }
  return frame;
}

}  // namespace cloudcut::destripe_stage
