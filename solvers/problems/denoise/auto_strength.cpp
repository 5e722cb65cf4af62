#include <cloudcut/core/monitor.hpp>
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/disjoint_sets.hpp>
#include <cloudcut/graph/sample.hpp>
#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/denoise/auto_strength.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace cloudcut {
namespace {

// The sample is a quarter of the graph within these limits. The search tries about five strengths
// on it, so it costs little more than the solve that follows.
constexpr std::size_t kLeastSample = 32768;
constexpr std::size_t kMostSample = 524288;
constexpr std::size_t kPatch = 2048;

/// The best strength is near this many sigma over the weighted degree.
constexpr double kFirstGuess = 2.5;
/// Rounded values flicker by one level. This many quanta over the weighted degree flatten a few
/// such vertices in a row, and no less is chosen.
constexpr double kFlicker = 1.6;
constexpr double kStep = 0.35;
constexpr int kMostSteps = 10;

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

/// The spacing of the levels that the observations were rounded to. 0 if no neighbours are equal,
/// or if the signal is clean.
///
/// Under noise much wider than the quantum, steps of one quantum are twice as common as ties; under
/// narrow noise they are nearly all the steps there are. Either way this rank lies among them.
double estimate_quantum(std::span<const Edge> edges, const DenoiseProblem& problem) {
  std::vector<double> steps = steps_of(edges, problem, false);
  const std::size_t ties = std::erase(steps, 0.0);
  if (ties == 0 || steps.empty() || !flickers(edges, problem)) return 0;
  return at_rank(steps, std::min(ties, steps.size() / 4));
}

/// The standard deviation of the noise on a vertex of mass 1, taking its variance to go as 1 / m.
/// The edges that cross true jumps are outliers to it. Rounded values must first be dithered over
/// their quantum, which is given here for a vertex of mass 1.
///
/// Every edge across a jump raises the median, so that is only the start. The steps within a window
/// of two deviations then give the deviation anew, and jumps beyond it have no say at all.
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

struct Sampled {
  Buffer<double> observed;
  double noise = 0;    ///< with the dither
  double quantum = 0;  ///< for a vertex of mass 1
};

/// Where patches would lose most of their edges, as in many dimensions, they say little about the
/// graph, and all of it has to serve.
Subgraph sample_of(const Graph& graph) {
  const std::size_t count = graph.vertex_count();
  Subgraph sample = sample_patches(graph, std::clamp(count / 4, kLeastSample, kMostSample), kPatch);
  if (sample.rim.size() <= sample.graph.edge_count()) return sample;
  return sample_patches(graph, count, kPatch);
}

Buffer<double> gather(std::span<const double> values, std::span<const Index> rows) {
  Buffer<double> taken(values.empty() ? 0 : rows.size());
  for (std::size_t i = 0; i < taken.size(); ++i) taken[i] = values[rows[i]];
  return taken;
}

/// Over the observed vertices, and 1 if there are none.
double mean_mass(const DenoiseProblem& problem) {
  double mass = 0;
  double count = 0;
  for (std::size_t v = 0; v < problem.observed.size(); ++v) {
    mass += problem.mass(v);
    count += problem.mass(v) > 0 ? 1 : 0;
  }
  return count > 0 ? mass / count : 1;
}

/// Neighbours that rounding made equal fuse at no cost, so the estimate would count them as
/// denoised at strength 0. Spreading each value over its quantum undoes that.
Sampled dithered(const Subgraph& sample, std::span<const double> values,
                 std::span<const double> masses) {
  Sampled signal{gather(values, sample.rows)};
  const DenoiseProblem problem{signal.observed, masses};
  const double quantum = estimate_quantum(sample.graph.edges(), problem);
  Random random(0);
  for (double& y : signal.observed) y += quantum * random.uniform(-0.5, 0.5);
  signal.quantum = quantum * std::sqrt(mean_mass(problem));
  signal.noise = estimate_noise(sample.graph.edges(), problem, signal.quantum);
  return signal;
}

/// The vertices whose risk counts. Near the rim of a patch there are fewer neighbours to average,
/// which would call for too high a strength.
std::vector<Index> inner_vertices(const Subgraph& sample) {
  std::vector<bool> rim(sample.rows.size());
  for (const Index v : sample.rim) rim[v] = true;
  std::vector<bool> near = rim;
  for (const auto [u, v] : sample.graph.edges()) {
    if (rim[u] || rim[v]) near[u] = near[v] = true;
  }
  // A patch with hardly any interior is scored whole.
  const bool thin = std::ranges::count(near, false) * 4 < std::ssize(near);
  std::vector<Index> inner;
  for (Index v = 0; v < near.size(); ++v) {
    if (thin || !near[v]) inner.push_back(v);
  }
  return inner;
}

/// A component takes the mean of its observations, so dx_v / dy_v is v's share of its mass.
double stein_risk(const Graph& graph, const DenoiseProblem& problem, std::span<const double> x,
                  double noise, std::span<const Index> counted) {
  DisjointSets components(x.size());
  for (const auto [u, v] : graph.edges()) {
    if (x[u] == x[v]) components.join(u, v);
  }
  std::vector<double> masses(x.size());
  for (Index v = 0; v < x.size(); ++v) masses[components.find(v)] += problem.mass(v);
  double risk = 0;
  for (const Index v : counted) {
    if (problem.mass(v) == 0) continue;
    const double misfit = x[v] - problem.observed[v];
    risk += problem.mass(v) * (misfit * misfit + 2 * noise * noise / masses[components.find(v)]);
  }
  return risk;
}

/// The lowest point of a function of the strength's logarithm: walks downhill from `start`, halves
/// the bracket once, and fits a parabola.
template <class Risk>
double minimize(const Risk& risk, double start) {
  struct Point {
    double at;
    double risk;
  };
  const auto probe = [&](double at) { return Point{at, risk(at)}; };
  Point behind = probe(start);
  Point here = probe(start + kStep);
  if (here.risk >= behind.risk) std::swap(here, behind);
  Point ahead = probe(2 * here.at - behind.at);
  for (int step = 0; ahead.risk < here.risk; ++step) {
    if (step == kMostSteps) return ahead.at;
    behind = std::exchange(here, ahead);
    ahead = probe(2 * here.at - behind.at);
  }
  if (behind.risk < ahead.risk) std::swap(behind, ahead);
  const Point middle = probe((here.at + ahead.at) / 2);
  if (middle.risk < here.risk) {
    behind = std::exchange(here, middle);
  } else {
    ahead = middle;
  }
  const double back = (here.at - behind.at) * (here.risk - ahead.risk);
  const double forth = (here.at - ahead.at) * (here.risk - behind.risk);
  if (back == forth) return here.at;
  return here.at -
         ((here.at - behind.at) * back - (here.at - ahead.at) * forth) / (2 * (back - forth));
}

}  // namespace

StrengthChoice choose_strength(const Graph& graph, std::span<const std::span<const double>> signals,
                               std::span<const double> masses, const Monitor& monitor) {
  for (const std::span<const double> values : signals) validate(graph, {values, masses});
  monitor.begin("choosing the strength", 0);
  const Subgraph sample = sample_of(graph);
  const Buffer<double> sample_masses = gather(masses, sample.rows);

  std::vector<Sampled> sampled;
  double variance = 0;
  double dither = 0;
  for (const std::span<const double> values : signals) {
    sampled.push_back(dithered(sample, values, sample_masses));
    variance += std::pow(sampled.back().noise, 2) / static_cast<double>(signals.size());
    dither += std::pow(sampled.back().quantum, 2) / 12 / static_cast<double>(signals.size());
  }
  const auto count = static_cast<double>(sample.rows.size());
  const double weight = total_weight(sample.graph);
  if (!(variance > 0 && weight > 0)) return {};

  Muted muted(monitor);
  const std::vector<Index> inner = inner_vertices(sample);
  const auto risk = [&](double log_strength) {
    double total = 0;
    double noise = 0;
    for (const Sampled& signal : sampled) {
      const DenoiseProblem problem{signal.observed, sample_masses, std::exp(log_strength)};
      const DenoiseResult result =
          cut_pursuit::solve(sample.graph, problem, {.monitor = Monitor(muted)});
      total += stein_risk(sample.graph, problem, result.values, signal.noise, inner);
      for (const Index v : inner) noise += problem.mass(v) > 0 ? signal.noise * signal.noise : 0;
    }
    monitor.trial(
        {std::exp(log_strength), 100 * (total / noise - 1), "estimated error, % of noise"});
    return total;
  };
  const double per_noise =
      std::sqrt(mean_mass({sampled[0].observed, sample_masses})) / (2 * weight / count);
  const double found =
      std::exp(minimize(risk, std::log(kFirstGuess * std::sqrt(variance) * per_noise)));
  // The best strength goes as the noise, of which the data has less than the dithered sample.
  const double noise = std::sqrt(std::max(variance - dither, 0.0));
  const double least = kFlicker * std::sqrt(12 * dither) * per_noise;
  return {std::max(found * noise / std::sqrt(variance), least), noise};
}

}  // namespace cloudcut
