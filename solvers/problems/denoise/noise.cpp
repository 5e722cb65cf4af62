#include <cloudcut/solvers/problems/denoise/noise.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

namespace cloudcut {
namespace {

/// Gives the noise to about 0.3%.
constexpr std::size_t kMostSampledSteps = 1 << 18;

/// |y_u - y_v| on evenly spaced edges with both ends observed, if `scaled` in units in which its
/// variance is that of one vertex of mass 1.
std::vector<double> steps_of(std::span<const Edge> edges, const DenoiseProblem& problem,
                             bool scaled) {
  std::vector<double> steps;
  for (std::size_t e = 0; e < edges.size(); e += edges.size() / kMostSampledSteps + 1) {
    const auto [u, v] = edges[e];
    if (problem.mass(u) == 0 || problem.mass(v) == 0) continue;
    const double scale = scaled ? std::sqrt(1 / problem.mass(u) + 1 / problem.mass(v)) : 1;
    steps.push_back(std::abs(problem.observed[u] - problem.observed[v]) / scale);
  }
  return steps;
}

double at_rank(std::vector<double>& values, std::size_t rank) {
  std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
  return values[rank];
}

/// Whether noise shows: it sets single vertices apart from all their neighbours, and the borders
/// of a clean signal hardly ever do.
bool flickers(std::span<const Edge> edges, const DenoiseProblem& problem) {
  enum State : std::uint8_t { kUnlinked, kApart, kTied };
  std::vector<State> states(problem.observed.size(), kUnlinked);
  for (const auto [u, v] : edges) {
    if (problem.mass(u) == 0 || problem.mass(v) == 0) continue;
    const State state = problem.observed[u] == problem.observed[v] ? kTied : kApart;
    for (const Index end : {u, v}) states[end] = std::max(states[end], state);
  }
  return std::ranges::count(states, kApart) * 1000 > std::ranges::count(states, kTied);
}

/// The variance of a standard normal variable, given that it lies within +-limit.
double truncated_variance(double limit) {
  const double density = std::exp(-limit * limit / 2) / std::sqrt(2 * std::numbers::pi);
  return 1 - 2 * limit * density / std::erf(limit / std::numbers::sqrt2);
}

}  // namespace

// Under noise much wider than the quantum, steps of one quantum are twice as common as ties; under
// narrow noise they are nearly all the steps there are. Either way this rank lies among them.
double estimate_quantum(std::span<const Edge> edges, const DenoiseProblem& problem) {
  std::vector<double> steps = steps_of(edges, problem, false);
  const std::size_t ties = std::erase(steps, 0.0);
  if (ties == 0 || steps.empty() || !flickers(edges, problem)) return 0;
  return at_rank(steps, std::min(ties, steps.size() / 4));
}

// Every edge across a jump raises the median, so that is only the start. The steps within a window
// of two deviations then give the deviation anew, and jumps beyond it have no say at all.
double estimate_noise(std::span<const Edge> edges, const DenoiseProblem& problem, double quantum) {
  constexpr double kNormalQuartile = 0.6744897501960817;
  std::vector<double> steps = steps_of(edges, problem, true);
  if (steps.empty()) return 0;
  double noise = at_rank(steps, steps.size() / 2) / kNormalQuartile;
  for (int round = 0; round < 8 && noise > 0; ++round) {
    // A step to the next level is noise, however rare. Dithered and scaled, it is at most this.
    const double window = std::max(2 * noise, std::numbers::sqrt2 * quantum);
    double squares = 0;
    double count = 0;
    for (const double step : steps) {
      if (step > window) continue;
      squares += step * step;
      ++count;
    }
    noise = std::sqrt(squares / count / truncated_variance(window / noise));
  }
  return noise;
}

}  // namespace cloudcut
