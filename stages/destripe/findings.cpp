#include <cloudcut/io/formats.hpp>
#include <cloudcut/stages/destripe/findings.hpp>

#include <fmt/format.h>

namespace cloudcut::destripe_stage {
namespace {

constexpr std::size_t kMostListedLines = 5;
/// For more, there is the table.
constexpr std::size_t kMostSummarizedLines = 100;

double gain_of(const LineTotal& total) { return total.count > 0 ? total.after / total.before : 1; }
double offset_of(const LineTotal& total) {
  return total.count > 0 ? (total.after - total.before) / total.count : 0;
}

void note_lines(const SurveyPlan& plan, std::span<const Outcome> outcomes, const Monitor& monitor) {
  const Lines& lines = plan.lines;
  const auto is_alone = [&](std::size_t line) {
    return std::ranges::all_of(outcomes, [&](const Outcome& o) { return o.line_pairs[line] == 0; });
  };
  std::vector<std::string> alone;
  for (std::size_t line = 0; line < lines.size(); ++line) {
    if (is_alone(line)) alone.push_back(lines.names[line]);
  }
  if (alone.size() == lines.size()) {
    return monitor.note("no two lines measure the same surfaces, so the values stay as they are");
  }
  if (const std::size_t count = alone.size(); count == 1) {
    monitor.note(fmt::format("line {} overlaps no other enough, and stays as it is", alone[0]));
  } else if (count > 1) {
    alone.resize(std::min(count, kMostListedLines));
    monitor.note(fmt::format("{} lines overlap no other enough, and stay as they are: {}{}", count,
                             fmt::join(alone, ", "), count > alone.size() ? " and more" : ""));
  }
  if (!plan.reference.empty() && std::ranges::all_of(plan.reference, is_alone)) {
    monitor.warn("the `reference` overlaps no other line, so the others keep their own mean level");
  }
  if (outcomes[0].blocks > 1) {
    monitor.note(
        fmt::format("the lines form {} blocks that do not overlap, each with its own level",
                    outcomes[0].blocks));
  }
  for (std::size_t c = 0; c < outcomes.size(); ++c) {
    const std::string& name = plan.channels[c].name;
    if (outcomes[c].terms.is_empty()) {
      monitor.note(
          fmt::format("no correction makes the lines agree better in '{}', so it stays as "
                      "it is",
                      name));
    } else if (outcomes[c].is_additive) {
      monitor.note(
          fmt::format("corrected '{}' by offsets, as decibels need, and not by gains", name));
    }
  }
}

/// The root mean square over the channels that have a figure, or nothing if none has.
template <class Figure>
std::optional<double> pooled(std::size_t channels, const Figure& figure) {
  double squares = 0;
  double count = 0;
  for (std::size_t c = 0; c < channels; ++c) {
    const double value = figure(c);
    if (std::isfinite(value)) squares += value * value, count += 1;
  }
  return count > 0 ? std::optional(std::sqrt(squares / count)) : std::nullopt;
}

std::vector<std::string> term_names(std::span<const Outcome> outcomes) {
  std::vector<std::string> names;
  for (std::size_t t = 0; t < destripe::kTermNames.size(); ++t) {
    const auto has = [&](const Outcome& o) { return o.terms.has(static_cast<destripe::Term>(t)); };
    if (std::ranges::any_of(outcomes, has)) names.emplace_back(destripe::kTermNames[t]);
  }
  return names;
}

}  // namespace

void report_findings(const SurveyPlan& plan, std::span<const Outcome> outcomes, const Tally& tally,
                     Values& summary, const Monitor& monitor) {
  const Lines& lines = plan.lines;
  if (lines.size() > 1) note_lines(plan, outcomes, monitor);
  if (tally.clamped > 0) {
    monitor.warn(
        fmt::format("{} corrected values did not fit their column, and were clamped; "
                    "`output` with a new name keeps them",
                    tally.clamped));
  }
  summary.set("groups", lines.size());
  for (std::size_t after = 0; after < 2; ++after) {
    summary.set(after == 0 ? "disagreement_before" : "disagreement_after",
                pooled(tally.disagreements.size(), [&](std::size_t c) {
                  const destripe::Disagreement& one = tally.disagreements[c][after];
                  return one.rms() / (plan.ranges[c].is_signed ? 1 : one.mean());
                }));
  }
  for (std::size_t after = 0; after < 2; ++after) {
    summary.set(
        after == 0 ? "held_out_before" : "held_out_after",
        pooled(outcomes.size(), [&](std::size_t c) { return outcomes[c].held_out[after]; }));
  }
  const Outcome none;
  const Outcome& first = outcomes.empty() ? none : outcomes[0];
  summary.set("pairs", first.pairs);
  summary.set("clamped", tally.clamped);
  summary.set("correction", first.is_additive ? "offset" : "gain");
  summary.set("terms", term_names(outcomes));
  NamedNumbers corrections;
  for (std::size_t line = 0; line < lines.size() && lines.size() <= kMostSummarizedLines; ++line) {
    corrections.emplace_back(lines.names[line],
                             (first.is_additive ? offset_of : gain_of)(first.totals[line]));
  }
  summary.set("corrections",
              lines.size() <= kMostSummarizedLines ? Value(std::move(corrections)) : Value());
}

void write_table(const SurveyPlan& plan, std::span<const Outcome> outcomes, const std::string& path,
                 const Monitor& monitor) {
  const Lines& lines = plan.lines;
  Frame table(outcomes.size() * lines.size());
  // cell(channel, line) for each row.
  const auto cells = [&]<class T>(T, const std::function<double(std::size_t, std::size_t)>& cell) {
    Buffer<T> values(table.rows());
    for (std::size_t row = 0; row < values.size(); ++row) {
      values[row] = static_cast<T>(cell(row / lines.size(), row % lines.size()));
    }
    return values;
  };
  const auto add_total = [&](const char* name, double (*of)(const LineTotal&)) {
    table.add(name, Column(cells(0.0, [&](auto c, auto l) { return of(outcomes[c].totals[l]); })));
  };
  std::vector<std::string> channels(plan.channels.size());
  std::ranges::transform(plan.channels, channels.begin(), &Channel::name);
  table.add("line", Column::text(cells(0, [](auto, auto l) { return l; }), lines.names));
  table.add("column", Column::text(cells(0, [](auto c, auto) { return c; }), channels));
  const std::int64_t count = 0;
  table.add("points", Column(cells(count, [&](auto, auto l) { return lines.runs[l].points; })));
  table.add("pairs",
            Column(cells(count, [&](auto c, auto l) { return outcomes[c].line_pairs[l]; })));
  if (lines.are_timed) {
    table.add("start", Column(cells(0.0, [&](auto, auto l) { return lines.runs[l].first; })));
    table.add("end", Column(cells(0.0, [&](auto, auto l) { return lines.runs[l].last + 1; })));
  }
  add_total("mean_before", [](const LineTotal& total) { return total.before / total.count; });
  add_total("mean_after", [](const LineTotal& total) { return total.after / total.count; });
  if (!std::ranges::all_of(outcomes, &Outcome::is_additive)) add_total("gain", gain_of);
  if (std::ranges::any_of(outcomes, &Outcome::is_additive)) add_total("offset", offset_of);
  WriteOptions options;
  options.monitor = monitor;
  write_frame(table, path, options);
}

}  // namespace cloudcut::destripe_stage
