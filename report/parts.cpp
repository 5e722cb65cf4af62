#include <cloudcut/core/random.hpp>
#include <cloudcut/report/html.hpp>
#include <cloudcut/report/scene.hpp>
#include <cloudcut/report/sections.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cloudcut::report {
namespace {

constexpr std::size_t kMostPanels = 12;
constexpr std::size_t kMostTabledParts = 16;
/// In pixels. They keep the pictures of a section under 400 KB.
constexpr double kWidestMap = 360;
constexpr double kWidestPanel = 150;

/// The cloud from above, in square pixels that each hold a few of the sample's rows.
class Overhead {
 public:
  Overhead(const Sample& sample, double rows_per_pixel, double widest)
      : pixels_(sample.size(), kNoIndex) {
    const auto place = [&](std::size_t row, std::size_t axis) {
      return sample.places()[row * sample.dimensions() + axis];
    };
    std::array<Interval, 2> ends;
    for (std::size_t axis = 0; axis < 2; ++axis) {
      std::vector<double> all(sample.size());
      for (std::size_t row = 0; row < all.size(); ++row) all[row] = place(row, axis);
      ends[axis] = central_interval(std::move(all), 0.0005);
    }
    const double wide = ends[0].high - ends[0].low;
    const double tall = ends[1].high - ends[1].low;
    const double pixel = std::max(
        std::max(wide, tall) / widest,
        std::sqrt(wide) * std::sqrt(tall * rows_per_pixel / static_cast<double>(sample.size())));
    const double across = std::clamp(std::floor(wide / pixel), 1.0, widest);
    const double down = std::clamp(std::floor(tall / pixel), 1.0, widest);
    canvas_ = {static_cast<std::size_t>(across), static_cast<std::size_t>(down)};
    canvas_.rows.assign(canvas_.width * canvas_.height, kNoIndex);
    for (std::size_t row = 0; row < pixels_.size(); ++row) {
      const double i = std::floor((place(row, 0) - ends[0].low) / wide * across);
      const double j = std::floor((ends[1].high - place(row, 1)) / tall * down);
      if (!(i >= 0 && i < across && j >= 0 && j < down)) continue;
      pixels_[row] = static_cast<Index>(j * across + i);
    }
  }

  std::size_t size() const { return canvas_.rows.size(); }
  /// kNoIndex for a stray.
  Index pixel_of(std::size_t row) const { return pixels_[row]; }

  /// `values` has one for each pixel, and NaN leaves it blank.
  std::string image(std::vector<double> values, const Scale& scale) const {
    Canvas canvas = canvas_;
    for (Index i = 0; i < values.size(); ++i) canvas.rows[i] = std::isnan(values[i]) ? kNoIndex : i;
    const Field field{{"", scale.meaning}, std::move(values)};
    return fmt::format(R"(<img class="map" alt="a map" src="data:image/png;base64,{}">)",
                       base64(to_png(paint(canvas, field, scale))));
  }

 private:
  std::vector<Index> pixels_;
  Canvas canvas_;
};

struct Means {
  double rows = 0;
  double before = 0;
  double after = 0;
};

class PartsView {
 public:
  PartsView(const Comparison& comparison, Column labels)
      : comparison_(comparison),
        noun_(escaped(comparison.section().parts->noun, 40)),
        labels_(std::move(labels)),
        means_(labels_.dictionary().size()),
        is_relative_(central_interval(comparison.before()->values, 0.01).low >= 0) {
    for_each_row([&](std::size_t row, std::size_t part) { add(means_[part], row); });
    order_.resize(means_.size());
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::stable_sort(order_, std::greater(), [&](std::size_t part) {
      return std::fmax(std::abs(change(means_[part])) * std::sqrt(means_[part].rows), 0.0);
    });
    for (const std::size_t part : foremost(kMostTabledParts)) {
      colours_.classes.push_back(static_cast<double>(part));
    }
    if (means_.size() > kMostTabledParts) colours_.classes.clear();
  }

  std::string html() const {
    return R"(<div class="charts">)" + map() + table() + "</div>" + panels();
  }

 private:
  template <class Visit>
  void for_each_row(const Visit& visit) const {
    const std::span parts = labels_.values<std::int32_t>();
    for (std::size_t row = 0; row < parts.size(); ++row) {
      if (parts[row] >= 0) visit(row, static_cast<std::size_t>(parts[row]));
    }
  }

  /// Colours count by their three channels.
  void add(Means& means, std::size_t row) const {
    const std::size_t width = comparison_.after().layer.width();
    for (std::size_t i = row * width; i < (row + 1) * width; ++i) {
      const double before = comparison_.before()->values[i];
      const double after = comparison_.after().values[i];
      if (std::isnan(after - before)) continue;
      means = {means.rows + 1, means.before + before, means.after + after};
    }
  }

  /// In percent, unless values can be negative.
  double change(const Means& means) const {
    return (means.after - means.before) / (is_relative_ ? means.before / 100 : means.rows);
  }
  std::string change_text(double amount) const {
    if (!std::isfinite(amount)) return "";
    return is_relative_ ? fmt::format("{:+.1f}%", amount) : fmt::format("{:+.3g}", amount);
  }

  /// The parts whose change matters most, in their own order.
  std::vector<std::size_t> foremost(std::size_t most) const {
    std::vector<std::size_t> parts = order_;
    parts.resize(std::min(most, parts.size()));
    std::ranges::sort(parts);
    return parts;
  }
  std::string how_many(std::size_t shown) const {
    if (shown >= means_.size()) return "";
    return fmt::format(" These are the {} of {} that changed most.", shown, grouped(means_.size()));
  }
  std::string name(std::size_t part) const { return escaped(labels_.dictionary()[part], 60); }

  std::string map() const {
    const Overhead overhead(comparison_.sample(), 5, kWidestMap);
    std::vector<double> shown(overhead.size(), NAN);
    std::vector<std::uint64_t> counts(overhead.size());
    Random random(0);
    for_each_row([&](std::size_t row, std::size_t part) {
      const Index pixel = overhead.pixel_of(row);
      if (pixel != kNoIndex && random.below(++counts[pixel]) == 0) {
        shown[pixel] = static_cast<double>(part);
      }
    });
    return fmt::format(
        "<figure><h3>Where each {0} lies</h3>{1}<figcaption>Seen from above, with y up. Each {0} "
        "has a colour, and the colours mingle where they overlap.</figcaption></figure>",
        noun_, overhead.image(std::move(shown), colours_));
  }

  std::string table() const {
    std::string rows;
    for (const std::size_t part : foremost(kMostTabledParts)) {
      const Means& means = means_[part];
      const auto label = static_cast<double>(part);
      rows += fmt::format(R"(<tr><td>{}<td class="number">{}<td class="number">{})"
                          R"(<td class="number">{})",
                          swatch(colours_(&label), name(part)),
                          means.rows > 0 ? rounded(means.before / means.rows) : "",
                          means.rows > 0 ? rounded(means.after / means.rows) : "",
                          change_text(change(means)));
    }
    const Sample& sample = comparison_.sample();
    return fmt::format(
        R"(<figure><h3>The mean of each {0}</h3><table><tr><th>{0}<th class="number">before)"
        R"(<th class="number">after<th class="number">change</tr>{1}</table>)"
        "<figcaption>{2}{3}</figcaption></figure>",
        noun_, rows, how_many(kMostTabledParts),
        sample.size() < sample.total() ? " Estimated from the sample." : "");
  }

  std::string panels() const {
    const Overhead overhead(comparison_.sample(), 32, kWidestPanel);
    const std::vector<std::size_t> parts = foremost(kMostPanels);
    std::vector<Means> cells(parts.size() * overhead.size());
    for_each_row([&](std::size_t row, std::size_t part) {
      const auto found = std::ranges::find(parts, part);
      if (found == parts.end() || overhead.pixel_of(row) == kNoIndex) return;
      add(cells[(found - parts.begin()) * overhead.size() + overhead.pixel_of(row)], row);
    });
    std::vector<double> changes(cells.size());
    std::ranges::transform(cells, changes.begin(), [&](const Means& m) { return change(m); });
    const Interval spread = central_interval(changes, 0.01);
    const double most = std::min(std::max(spread.high, -spread.low), is_relative_ ? 100 : HUGE_VAL);
    const Scale scale{.ramp = Ramp::diverging, .ends = {-most, most}};

    std::string html;
    auto first = changes.begin();
    for (const std::size_t part : parts) {
      const auto last = first + static_cast<std::ptrdiff_t>(overhead.size());
      html += fmt::format("<figure>{}<figcaption><b>{}</b> {}</figcaption></figure>",
                          overhead.image({first, last}, scale), name(part),
                          change_text(change(means_[part])));
      first = last;
    }
    return fmt::format(
        R"(<figure class="parts"><h3>How each {0} was changed</h3><div class="panels">{1}</div>)"
        R"(<div class="legend"><b>after − before{2}</b>{3}</div>)"
        "<figcaption>Each map is the whole cloud, and is white where the {0} has no points.{4}"
        "</figcaption></figure>",
        noun_, html, is_relative_ ? ", in percent" : "", ramp_html(scale), how_many(kMostPanels));
  }

  const Comparison& comparison_;
  std::string noun_;
  Column labels_;
  std::vector<Means> means_;
  bool is_relative_;
  std::vector<std::size_t> order_;
  Scale colours_{.meaning = Meaning::labels};
};

}  // namespace

std::string parts_html(const Comparison& comparison) {
  const Sample& sample = comparison.sample();
  if (!comparison.section().parts || !comparison.is_comparable() || sample.size() == 0 ||
      sample.space() != Space::cloud || comparison.after().layer.meaning == Meaning::labels) {
    return "";
  }
  Column labels = comparison.section().parts->label(comparison.part_columns());
  if (labels.dictionary().size() < 2 || labels.rows() != sample.size()) return "";
  return PartsView(comparison, std::move(labels)).html();
}

}  // namespace cloudcut::report
