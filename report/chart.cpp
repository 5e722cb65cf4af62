#include <cloudcut/report/chart.hpp>
#include <cloudcut/report/html.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cloudcut::report {
namespace {

// The plot within a drawing of 520 by 260.
constexpr double kLeft = 74;
constexpr double kRight = 496;
constexpr double kTopMargin = 18;
constexpr double kBottom = 214;
// Long labels on the upright axis push the plot to the right.
constexpr double kTitleWidth = 28;
constexpr double kDigitWidth = 7;

/// The first of 1, 2, 5, 10, ... times a power of ten that is at least `least`.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

/// Maps the values along one axis to the drawing.
class Ruler {
 public:
  Ruler(const Axis& axis, double from, double to)
      : is_logarithmic_(axis.is_logarithmic), is_count_(axis.is_count), from_(from), to_(to) {}

  bool accepts(double x) const { return std::abs(spread(x)) < 1e300; }
  void include(double x) {
    low_ = std::min(low_, spread(x));
    high_ = std::max(high_, spread(x));
  }
  bool is_empty() const { return low_ > high_; }
  void widen(double below, double above) {
    const double size = std::max(std::abs(low_), 1e-100);
    if (high_ - low_ < 1e-9 * size) {
      low_ -= size / 100;
      high_ += size / 100;
    }
    const double length = high_ - low_;
    low_ -= below * length;
    high_ += above * length;
  }
  double start() const { return from_; }
  void start_at(double from) { from_ = from; }
  double operator()(double x) const {
    return from_ + (to_ - from_) * (spread(x) - low_) / (high_ - low_);
  }

  std::vector<std::pair<double, std::string>> ticks() const {
    std::vector<std::pair<double, std::string>> found;
    const bool by_decades = is_logarithmic_ && high_ - low_ >= 2;
    const double low = is_logarithmic_ && !by_decades ? std::pow(10, low_) : low_;
    const double high = is_logarithmic_ && !by_decades ? std::pow(10, high_) : high_;
    const double step = std::max(round_step((high - low) / 6), by_decades || is_count_ ? 1.0 : 0.0);
    const auto digits = static_cast<int>(2 + std::log10(std::max(high, -low) / step));
    for (int i = 0; i < 8; ++i) {
      const double at = (std::ceil(low / step) + i) * step;
      const double value = by_decades ? std::pow(10, at) : at;
      if (at <= high) found.emplace_back((*this)(value), rounded(value, std::max(digits, 3)));
    }
    return found;
  }

 private:
  double spread(double x) const { return is_logarithmic_ ? std::log10(x) : x; }

  bool is_logarithmic_;
  bool is_count_;
  double from_;
  double to_;
  double low_ = INFINITY;
  double high_ = -INFINITY;
};

std::string axes_svg(const Chart& chart, const Ruler& x, const Ruler& y) {
  std::string svg;
  for (const auto& [at, label] : y.ticks()) {
    svg += fmt::format(
        R"(<path class="grid" d="M{0} {1:.1f}H{2}"/><text x="{3}" y="{1:.1f}" dy="4" class="end">{4}</text>)",
        x.start(), at, kRight, x.start() - 8, label);
  }
  for (const auto& [at, label] : x.ticks()) {
    svg += fmt::format(
        R"(<path class="axis" d="M{0:.1f} {1}v5"/><text x="{0:.1f}" y="{1}" dy="19">{2}</text>)",
        at, kBottom, label);
  }
  return svg + fmt::format(R"(<path class="axis" d="M{} {}H{}"/><text x="{}" y="254">{}</text>)"
                           R"svg(<text transform="translate(11 {})rotate(-90)">{}</text>)svg",
                           x.start(), kBottom, kRight, (x.start() + kRight) / 2, chart.x.title,
                           (kTopMargin + kBottom) / 2, chart.y.title);
}

std::string series_svg(const Series& series, const Ruler& x, const Ruler& y) {
  std::string points;
  std::string dots;
  for (const auto& [across, up] : series.points) {
    if (!x.accepts(across) || !y.accepts(up)) continue;
    points += fmt::format("{:.1f},{:.1f} ", x(across), y(up));
    if (series.mark != Mark::dots) continue;
    dots += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3.5"/>)", x(across), y(up));
  }
  return fmt::format(R"(<g class="series{}{}"><polyline points="{}"/>{}</g>)",
                     series.mark == Mark::area ? " area" : "", series.is_muted ? " muted" : "",
                     points, dots);
}

}  // namespace

std::string chart_html(const Chart& chart) {
  Ruler x(chart.x, kLeft, kRight);
  Ruler y(chart.y, kBottom, kTopMargin);
  std::string key;
  for (const Series& series : chart.series) {
    for (const auto& [across, up] : series.points) {
      if (!x.accepts(across) || !y.accepts(up)) continue;
      x.include(across);
      y.include(up);
    }
    if (series.name.empty()) continue;
    key += fmt::format(R"(<span class="key{}">{}</span>)", series.is_muted ? " muted" : "",
                       series.name);
  }
  if (x.is_empty()) return "";
  const bool has_chosen = chart.chosen && x.accepts(*chart.chosen);
  if (has_chosen) x.include(*chart.chosen);
  const double margin = chart.series[0].mark == Mark::area ? 0 : 0.04;
  x.widen(margin, margin);
  y.widen(margin, 0.04);
  for (const auto& [at, label] : y.ticks()) {
    x.start_at(std::max(x.start(), kTitleWidth + kDigitWidth * static_cast<double>(label.size())));
  }

  std::string svg = axes_svg(chart, x, y);
  for (const Series& series : chart.series) svg += series_svg(series, x, y);
  if (has_chosen) {
    svg += fmt::format(
        R"(<g class="chosen"><path d="M{0:.1f} {1}V{2}"/><text x="{0:.1f}" y="12">chosen: {3}</text></g>)",
        x(*chart.chosen), kTopMargin, kBottom, rounded(*chart.chosen));
  }
  return fmt::format(R"(<figure><h3>{0}{1}</h3><svg viewBox="0 0 520 260" role="img" )"
                     R"(aria-label="{0}">{2}</svg><figcaption>{3}</figcaption></figure>)",
                     chart.title, key, svg, chart.caption);
}

}  // namespace cloudcut::report
