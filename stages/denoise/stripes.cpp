// Edges that follow each other lie close together. In a run of them, one line is compared with all
// others, and stripes show as a step of one sign. Noise has none, however the points are spaced.

#include <cloudcut/solvers/problems/destripe/points.hpp>
#include <cloudcut/stages/common/flight_lines.hpp>
#include <cloudcut/stages/denoise/stripes.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::denoise_stage {
namespace {

using destripe::Numbers;

constexpr std::size_t kEdgesPerRun = 192;
constexpr std::size_t kRowsPerRun = 4096;
constexpr std::size_t kFewestRuns = 32;
constexpr std::size_t kMostRuns = 96;
/// Of the steps in half a run, and of the runs that have so many.
constexpr std::size_t kFewestSteps = 4;
/// Stripes show when lines differ by this share.
constexpr double kVisibleShare = 0.1;

double ranked(std::vector<double>& values, double share) {
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * std::ssize(values));
  std::ranges::nth_element(values, at);
  return *at;
}

class LineMarks {
 public:
  explicit LineMarks(const Frame& frame) {
    for (const char* name : kLineColumns) {
      if (const Column* column = frame.find(name)) marks_.emplace_back(Numbers(*column), 0);
    }
    if (const Column* times = frame.find(kTimeColumn))
      marks_.emplace_back(Numbers(*times), kLineGap);
  }

  bool is_empty() const { return marks_.empty(); }
  bool share_line(Index u, Index v) const {
    return std::ranges::none_of(marks_, [&](const auto& mark) {
      return std::abs(mark.first[u] - mark.first[v]) > mark.second;
    });
  }

 private:
  /// Each with the step in it that means another line.
  std::vector<std::pair<Numbers, double>> marks_;
};

/// The median step from the line of `seed` to others, or NaN if few edges take it.
double step_from(Index seed, std::span<const Edge> edges, const LineMarks& marks,
                 const Numbers& values, bool is_relative) {
  std::vector<double> steps;
  for (const auto [u, v] : edges) {
    const bool starts = marks.share_line(seed, u);
    if (starts == marks.share_line(seed, v) || values[u] == 0 || values[v] == 0) continue;
    const double step = (values[v] - values[u]) / (is_relative ? (values[u] + values[v]) / 2 : 1);
    if (std::isfinite(step)) steps.push_back(starts ? step : -step);
  }
  return steps.size() < kFewestSteps ? NAN : ranked(steps, 0.5);
}

}  // namespace

void note_stripes(const Frame& frame, const Options& options, const Monitor& monitor) {
  const LineMarks marks(frame);
  const std::span edges = frame.graph()->edges();
  const std::size_t runs = std::min(std::clamp(frame.rows() / kRowsPerRun, kFewestRuns, kMostRuns),
                                    edges.size() / kEdgesPerRun);
  if (marks.is_empty() || runs < kFewestSteps) return;
  const auto run_at = [&](std::size_t i) {
    return edges.subspan(i * (edges.size() / runs), kEdgesPerRun);
  };
  const Numbers values(frame.at(options.columns[0]));
  std::vector<double> seen;
  for (std::size_t i = 0; i < runs; ++i) {
    if (const double value = values[run_at(i)[0].u]; std::isfinite(value)) seen.push_back(value);
  }
  if (seen.empty()) return;
  // Decibels have no zero to be relative to, so their range stands in.
  const bool is_relative = ranked(seen, 0) >= 0;
  const double unit = is_relative ? 1 : (ranked(seen, 0.95) - ranked(seen, 0.05)) / 2;

  // The two halves of a run share the step and not the noise, so their product tells its square.
  std::vector<double> squares;
  for (std::size_t i = 0; i < runs; ++i) {
    const std::span run = run_at(i);
    const Index seed = run[kEdgesPerRun / 2].u;
    const double square = step_from(seed, run.first(kEdgesPerRun / 2), marks, values, is_relative) *
                          step_from(seed, run.last(kEdgesPerRun / 2), marks, values, is_relative);
    if (!std::isnan(square)) squares.push_back(square);
  }
  if (squares.size() < kFewestSteps) return;
  const double step = std::sqrt(std::max(ranked(squares, 0.5), 0.0));
  if (step <= kVisibleShare * unit) return;
  monitor.note(
      fmt::format("where flight lines overlap, '{}' differs between them by about {}, and "
                  "denoising leaves such "
                  "stripes; --destripe, or the stage destripe, removes them",
                  options.columns[0],
                  is_relative ? fmt::format("{:.0f}%", 100 * step) : fmt::format("{:.2g}", step)));
}

}  // namespace cloudcut::denoise_stage
