#include <cloudcut/report/chart.hpp>
#include <cloudcut/report/html.hpp>
#include <cloudcut/report/sections.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::report {
namespace {

constexpr double kValueBins = 72;
/// Total variation moves lone points by multiples of the strength, which finer bins show as spikes.
constexpr double kStepBins = 17;
constexpr std::size_t kMostListedRows = 10;

/// Equal bins over nearly all values. Whole numbers get whole bins, which would otherwise comb.
class Bins {
 public:
  Bins(const std::vector<double>& values, double most) {
    const Interval range = central_interval(values, 0.002);
    const auto has_fraction = [](double x) { return x > std::floor(x); };
    const bool are_whole = std::ranges::none_of(values, has_fraction);
    const double length = range.high - range.low;
    low_ = are_whole ? std::ceil(range.low) - 0.5 : range.low;
    width_ = are_whole ? std::ceil((length + 1) / most) : length / most;
    count_ = 1 + static_cast<std::size_t>((range.high - low_) / width_);
  }

  Series outline(std::string name, std::span<const double> values, bool is_muted) const {
    std::vector<double> shares(count_);
    for (const double x : values) {
      const double bin = (x - low_) / width_;
      if (!(bin >= 0 && bin < static_cast<double>(count_))) continue;
      shares[static_cast<std::size_t>(bin)] += 100 / static_cast<double>(values.size());
    }
    Series series{std::move(name), Mark::area, {{edge(0), 0}}, is_muted};
    for (std::size_t i = 0; i < count_; ++i) {
      series.points.emplace_back(edge(i), shares[i]);
      series.points.emplace_back(edge(i + 1), shares[i]);
    }
    series.points.emplace_back(edge(count_), 0);
    return series;
  }

 private:
  double edge(std::size_t i) const { return low_ + width_ * static_cast<double>(i); }

  double low_;
  double width_;
  std::size_t count_;
};

std::string histograms(const Comparison& comparison) {
  const Field& after = comparison.after();
  const bool is_colour = after.layer.meaning == Meaning::colours;
  const std::string name = is_colour ? "red, green and blue" : escaped(after.layer.name, 60);
  Chart values{"Histogram", "", {name}, {"% of values"}};
  if (!comparison.is_comparable()) {
    values.series = {Bins(after.values, kValueBins).outline("", after.values, false)};
    return chart_html(values);
  }
  const Bins bins(comparison.before()->values, kValueBins);
  const bool removes_noise = comparison.section().change.empty();
  if (removes_noise)
    values.caption = "Noise smears the peaks, so they should be narrower afterwards.";
  values.series = {bins.outline("before", comparison.before()->values, true),
                   bins.outline("after", after.values, false)};

  std::vector<double> steps = after.values;
  for (std::size_t i = 0; i < steps.size(); ++i) steps[i] -= comparison.before()->values[i];
  return chart_html(values) +
         chart_html(
             {"How far values moved",
              removes_noise ? "Removing noise moves values both ways, most of them a little." : "",
              {"after − before"},
              {"% of values"},
              {Bins(steps, kStepBins).outline("", steps, false)}});
}

struct Bar {
  std::string cells;
  std::uint64_t rows;
};

std::string bar_table(std::string_view title, std::string_view header, std::span<const Bar> bars,
                      std::string_view caption) {
  if (bars.empty()) return "";
  const auto most = static_cast<double>(std::ranges::max(bars, {}, &Bar::rows).rows);
  std::string body;
  for (const Bar& bar : bars) {
    body +=
        fmt::format(R"(<tr>{}<td class="number">{}<td class="bar"><i style="width:{:.1f}%"></i>)",
                    bar.cells, grouped(bar.rows), 100 * static_cast<double>(bar.rows) / most);
  }
  return fmt::format(R"(<figure><h3>{}</h3><table><tr>{}<th></tr>{}</table>)"
                     "<figcaption>{}</figcaption></figure>",
                     title, header, body, caption);
}

std::string label_tables(const Comparison& comparison, const Scale& scale) {
  const auto cell = [&](double label) {
    return "<td>" + label_html(label, scale, comparison.names());
  };
  std::map<double, std::array<std::uint64_t, 2>> sizes;
  std::vector<std::pair<std::uint64_t, std::pair<double, double>>> changes;
  for (const auto& [move, rows] : comparison.tally().moves) {
    sizes[move.first][0] += rows;
    sizes[move.second][1] += rows;
    if (move.first != move.second) changes.emplace_back(rows, move);
  }
  std::ranges::sort(changes, std::greater());
  std::vector<Bar> moves;
  for (const auto& [rows, move] :
       std::span(changes).first(std::min(changes.size(), kMostListedRows))) {
    moves.push_back({cell(move.first) + cell(move.second), rows});
  }
  std::vector<Bar> classes;
  for (const auto& [label, rows] : sizes) {
    if (scale.classes.empty() || sizes.size() > 2 * scale.classes.size() + 1) break;
    classes.push_back({cell(label) + R"(<td class="number">)" + grouped(rows[0]), rows[1]});
  }
  return bar_table("Rows in each class",
                   R"(<th>class<th class="number">before<th class="number">after)", classes, "") +
         bar_table("What changed", R"(<th>from<th>to<th class="number">rows)", moves,
                   changes.size() > moves.size()
                       ? fmt::format("The largest of {} kinds of change.", grouped(changes.size()))
                       : "");
}

/// For labels that came from no other labels, of which only the sample is known.
std::string group_sizes(const Comparison& comparison, const Scale& scale) {
  const Sample& sample = comparison.sample();
  const double weight = static_cast<double>(sample.total()) / static_cast<double>(sample.size());
  std::map<double, double> sizes;
  for (const double label : comparison.after().values) sizes[std::fmax(label, -1.0)] += weight;
  const std::string caveat = weight > 1 ? " Estimated from the sample." : "";
  if (!scale.classes.empty()) {
    std::vector<Bar> bars;
    bars.reserve(sizes.size());
    for (const auto& [label, rows] : sizes) {
      bars.push_back({"<td>" + label_html(label, scale, comparison.names()),
                      static_cast<std::uint64_t>(std::llround(rows))});
    }
    return bar_table("Rows in each group", R"(<th>group<th class="number">rows)", bars, caveat);
  }
  std::array<double, 48> shares{};
  for (const auto& [label, rows] : sizes) {
    shares[std::ilogb(rows)] += 100 * rows / static_cast<double>(sample.total());
  }
  Series series{"", Mark::area};
  for (int i = 0; std::ldexp(1, i) <= static_cast<double>(sample.total()); ++i) {
    const double low = std::ldexp(1, i);
    series.points.insert(series.points.end(),
                         {{low, 0}, {low, shares[i]}, {2 * low, shares[i]}, {2 * low, 0}});
  }
  return chart_html({"Sizes of the groups",
                     "How many of the rows lie in small groups, and how many in large." + caveat,
                     {"rows in the group", true},
                     {"% of rows"},
                     {series}});
}

std::string strength_chart(const StageLog& stage) {
  Chart chart{"How the strength was chosen",
              "Each dot is a trial. Too weak leaves noise, and too strong flattens detail.",
              {"strength", true},
              {escaped(stage.measure, 60)},
              {{"", Mark::dots, stage.trials}}};
  std::ranges::sort(chart.series[0].points);
  const Value* strength = stage.keys.find("strength");
  if (strength != nullptr && strength->is<double>()) {
    chart.chosen = strength->as<double>();
    const auto is_chosen = [&](const auto& trial) { return trial.first == chart.chosen; };
    if (std::ranges::none_of(stage.trials, is_chosen)) {
      chart.caption += " The choice is refined afterwards, so it may lie beside the lowest dot.";
    }
  }
  return chart_html(chart);
}

std::string convergence_chart(const Curve& curve) {
  const Mark mark = curve.points().size() <= 40 ? Mark::dots : Mark::line;
  Series gaps{"", mark};
  Series objectives{"", mark};
  for (const Iterate& iterate : curve.points()) {
    const auto at = static_cast<double>(iterate.iteration);
    objectives.points.emplace_back(at, iterate.objective);
    // A double cannot tell a gap below this from none.
    if (iterate.gap) gaps.points.emplace_back(at, std::max(*iterate.gap, 1e-16));
  }
  const std::string which =
      curve.is_one_of_several() ? " This is the first of several solves." : "";
  if (gaps.points.size() > 1) {
    return chart_html({"Convergence",
                       "The gap is a proven limit on how far the result is from the best possible, "
                       "as a share of its cost." +
                           which,
                       {.title = "iteration", .is_count = true},
                       {"gap", true},
                       {gaps}});
  }
  return chart_html({"Convergence",
                     "The objective is the cost that the solver lowers. It is done when the curve "
                     "is flat." +
                         which,
                     {.title = "iteration", .is_count = true},
                     {"objective"},
                     {objectives}});
}

}  // namespace

std::string charts_html(const StageLog& stage) {
  std::string html;
  if (stage.comparison && stage.comparison->sample().size() > 0) {
    const Comparison& comparison = *stage.comparison;
    if (comparison.after().layer.meaning != Meaning::labels) {
      html = histograms(comparison);
    } else if (comparison.tally().moves.empty()) {
      html = group_sizes(comparison, result_scale(comparison));
    } else {
      html = label_tables(comparison, result_scale(comparison));
    }
  }
  html += strength_chart(stage) + convergence_chart(stage.curve);
  return html.empty() ? "" : R"(<div class="charts">)" + html + "</div>";
}

}  // namespace cloudcut::report
