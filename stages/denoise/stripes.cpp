#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/problems/destripe/points.hpp>
#include <cloudcut/stages/common/flight_lines.hpp>
#include <cloudcut/stages/denoise/stripes.hpp>

#include <fmt/core.h>

#include <algorithm>

namespace cloudcut::denoise_stage {
namespace {

constexpr std::size_t kFewestSampledEdges = 2048;
constexpr std::size_t kMostSampledEdges = 8192;
constexpr std::size_t kFewestOfAKind = 48;
/// Stripes show when lines differ by this share, and by this much more than noise explains.
constexpr double kVisibleShare = 0.08;
constexpr double kVisibleRatio = 1.3;

double ranked(std::vector<double>& values, double share) {
  const auto at = values.begin() + static_cast<std::ptrdiff_t>(share * std::ssize(values));
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace

void note_stripes(const Frame& frame, const Options& options, const Monitor& monitor) {
  using destripe::Numbers;
  // Each with the step in it that means another line.
  std::vector<std::pair<Numbers, double>> marks;
  for (const char* name : kLineColumns) {
    if (const Column* column = frame.find(name)) marks.emplace_back(Numbers(*column), 0);
  }
  if (const Column* times = frame.find(kTimeColumn)) marks.emplace_back(Numbers(*times), kLineGap);
  const std::span edges = frame.graph()->edges();
  if (marks.empty() || edges.size() < kFewestSampledEdges) return;

  const Numbers values(frame.at(options.columns[0]));
  const std::size_t count = std::clamp(frame.rows() / 32, kFewestSampledEdges, kMostSampledEdges);
  std::array<std::vector<double>, 2> steps;
  std::array<std::vector<double>, 2> shares;
  std::vector<double> seen;
  Random random(0);
  for (std::size_t i = 0; i < count; ++i) {
    const Edge edge = edges[random.below(edges.size())];
    const double a = values[edge.u];
    const double b = values[edge.v];
    if (!std::isfinite(a - b) || a == 0 || b == 0) continue;
    const bool crosses = std::ranges::any_of(marks, [&](const auto& mark) {
      return std::abs(mark.first[edge.u] - mark.first[edge.v]) > mark.second;
    });
    steps[crosses ? 1 : 0].push_back(std::abs(a - b));
    shares[crosses ? 1 : 0].push_back(2 * std::abs(a - b) / (std::abs(a) + std::abs(b)));
    seen.push_back(a);
  }
  if (std::min(steps[0].size(), steps[1].size()) < kFewestOfAKind) return;

  // Decibels have no zero to be relative to, so their range stands in.
  const bool is_signed = ranked(seen, 0.01) < 0;
  const double unit = is_signed ? (ranked(seen, 0.95) - ranked(seen, 0.05)) / 2 : 1;
  const double within = ranked((is_signed ? steps : shares)[0], 0.5);
  const double between = ranked((is_signed ? steps : shares)[1], 0.5);
  if (between <= kVisibleRatio * within) return;
  const double excess = std::sqrt(between * between - within * within);
  if (excess < kVisibleShare * unit) return;
  monitor.note(fmt::format(
      "where flight lines overlap, '{}' differs between them by about {}, and denoising leaves "
      "such "
      "stripes; --destripe, or the stage destripe, removes them",
      options.columns[0],
      is_signed ? fmt::format("{:.2g}", excess) : fmt::format("{:.0f}%", 100 * excess)));
}

}  // namespace cloudcut::denoise_stage
