#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cloudcut::report {

enum class Mark { line, dots, area };

struct Series {
  /// For the key above the chart, if not empty.
  std::string name;
  Mark mark = Mark::line;
  /// Ascending in x. Those that are not finite, or not positive on a logarithmic axis, are left
  /// out.
  std::vector<std::pair<double, double>> points{};
  bool is_muted = false;
};

struct Axis {
  std::string title;
  bool is_logarithmic = false;
  /// Its ticks are whole numbers.
  bool is_count = false;
};

/// All texts are HTML already.
struct Chart {
  std::string title;
  std::string caption;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  /// An upright line at this x, labelled "chosen".
  std::optional<double> chosen{};
};

/// A figure with an inline SVG, or nothing if there is no point to draw.
std::string chart_html(const Chart& chart);

}  // namespace cloudcut::report
