#include <cloudcut/solvers/methods/muted.hpp>
#include <cloudcut/solvers/methods/variation.hpp>
#include <cloudcut/solvers/problems/segment/bound.hpp>
#include <cloudcut/solvers/problems/segment/sizing.hpp>

#include <cmath>

namespace cloudcut::segment {
namespace {

/// From one strength of a curve to the next.
constexpr double kRung = 4;
/// A search leaves about as many segments as a curve promises, and too few are costly to mend. So
/// it aims at this many times the wanted number, and at so many standard deviations of a count
/// more.
constexpr double kSurplus = 1.15;
constexpr double kSurplusDeviations = 2;
/// A mean size within this share of the wanted one is not worth another try at merging,
constexpr double kNearEnough = 0.02;
/// and one within this share is not worth another search.
constexpr double kNearEnoughToKeep = 0.1;

/// The price that this share of the edges stay below, of those that have one. 0 if none has.
double price_quantile(const Layer& layer, double share) {
  const std::span<const Edge> edges = layer.graph.edges();
  std::vector<double> prices;
  // Where a sample holds too few prices, the few may still be all that there is to segment by.
  for (const std::size_t stride : {edges.size() / 8191 + 1, std::size_t{1}}) {
    if (prices.size() >= 64) break;
    prices.clear();
    for (std::size_t e = 0; e < edges.size(); e += stride) {
      if (layer.graph.weight(e) == 0) continue;
      const double price =
          layer.regions.join_cost(edges[e].u, layer.regions, edges[e].v) / layer.graph.weight(e);
      if (std::isnormal(price)) prices.push_back(price);
    }
  }
  if (prices.empty()) return 0;
  const auto place =
      prices.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(prices.size()));
  std::ranges::nth_element(prices, place);
  return *place;
}

std::vector<Stake> stakes_above(std::span<const Stake> stakes, const Layer& above) {
  std::vector<Stake> sums(stakes.empty() ? 0 : above.regions.count());
  for (std::size_t v = 0; v < stakes.size(); ++v) {
    Stake& sum = sums[above.above[v]];
    sum = {sum.rows + stakes[v].rows, sum.is_cut_off || stakes[v].is_cut_off};
  }
  return sums;
}

double count_segments(const Regions& regions, std::span<const Stake> stakes, std::size_t max_size) {
  double count = 0;
  for (std::size_t r = 0; r < regions.count(); ++r) {
    const auto pieces = static_cast<double>(piece_count(regions.sizes[r], max_size));
    if (stakes.empty()) {
      count += pieces;
    } else if (pieces > 1 || !stakes[r].is_cut_off) {
      count += pieces * stakes[r].rows / static_cast<double>(regions.sizes[r]);
    }
  }
  return count;
}

/// Merges a layer at ever higher strengths.
class Ladder {
 public:
  Ladder(const Layer& first, std::span<const Stake> stakes, const Sizes& sizes,
         const Monitor& monitor)
      : first_(first), stakes_(stakes.begin(), stakes.end()), sizes_(sizes), monitor_(monitor) {}

  /// Returns the number of segments there.
  double climb_to(double strength) {
    // On a large layer the last rounds take as long as the first, and hardly change the count.
    const MergeRule rule{.strength = strength,
                         .least_share = top().regions.count() > 4096 ? 0.1 : 0};
    if (std::vector<Layer> next = merge_in_layers(top(), rule, 0, monitor_); !next.empty()) {
      merged_ = std::move(next);
      stakes_ = stakes_above(stakes_, top());
    }
    std::vector<Layer> grown;
    if (sizes_.least > 1) grown = merge_in_layers(top(), {strength, sizes_.least}, 0, monitor_);
    if (grown.empty()) return count_segments(top().regions, stakes_, sizes_.most);
    return count_segments(grown[0].regions, stakes_above(stakes_, grown[0]), sizes_.most);
  }

  bool is_at_top() const { return total_weight(top().graph) == 0; }

 private:
  const Layer& top() const { return merged_.empty() ? first_ : merged_[0]; }

  const Layer& first_;
  std::vector<Layer> merged_;
  std::vector<Stake> stakes_;
  Sizes sizes_;
  Monitor monitor_;
};

/// The share by which the mean size is off.
double size_error(std::size_t count, double wanted) {
  return std::abs(wanted / std::max(static_cast<double>(count), 1.0) - 1);
}

/// Lowers the strength for as long as there are too few segments and that gives more.
LocalMinimum search_for_enough(const Layer& layer, MergeRule rule, std::size_t outside,
                               double wanted, const Monitor& monitor) {
  constexpr int kMostSearches = 6;
  LocalMinimum best = search(layer, rule, monitor);
  int failures = 0;
  for (int i = 1; i < kMostSearches && failures < 2 && rule.strength > 0; ++i) {
    const auto count = static_cast<double>(best.segments.regions.count() - outside);
    if (wanted <= (1 + kNearEnoughToKeep) * count) break;
    rule.strength *= std::pow(count / wanted / 1.3, 1.5 * i) / std::pow(kRung, 2 * failures);
    LocalMinimum next = search(layer, rule, monitor);
    if (next.segments.regions.count() > best.segments.regions.count()) {
      best = std::move(next);
    } else {
      ++failures;
    }
  }
  return best;
}

}  // namespace

double CountCurve::at(double strength) const {
  if (strength >= strengths.back()) return counts.back();
  if (strength < strengths[0])
    return std::min(rows, counts[0] * std::sqrt(strengths[0] / strength));
  const auto i = static_cast<std::size_t>(std::ranges::upper_bound(strengths, strength) -
                                          strengths.begin() - 1);
  // Counts fall about as a power of the strength. A tile's may fall to 0.
  const double share = std::log(strength / strengths[i]) / std::log(kRung);
  return (counts[i] + 1) * std::pow((counts[i + 1] + 1) / (counts[i] + 1), share) - 1;
}

CountCurve count_curve(const Layer& layer, std::span<const Stake> stakes, const Sizes& sizes,
                       const Monitor& monitor) {
  constexpr int kMostRungsDown = 3;
  CountCurve curve{count_segments(layer.regions, stakes, sizes.most)};
  // The lower the first strength, the longer the layers stay large. So it is a guess not far below
  // the wanted one, and lower ones follow only if that was too high.
  double strength =
      price_quantile(layer, std::min({sizes.mean / 40, 0.25 * std::log10(sizes.mean + 1), 0.9}));
  for (Ladder ladder(layer, stakes, sizes, monitor);;) {
    curve.strengths.push_back(strength);
    curve.counts.push_back(ladder.climb_to(strength));
    strength *= kRung;
    if (!std::isnormal(strength) || ladder.is_at_top()) break;
  }
  for (int i = 0; i < kMostRungsDown && curve.counts[0] * sizes.mean < curve.rows; ++i) {
    strength = curve.strengths[0] / kRung;
    if (!std::isnormal(strength)) break;
    curve.strengths.insert(curve.strengths.begin(), strength);
    curve.counts.insert(curve.counts.begin(),
                        Ladder(layer, stakes, sizes, monitor).climb_to(strength));
  }
  return curve;
}

double strength_to_search_at(std::span<const CountCurve> curves, double size) {
  double rows = 0, fewest = 0, low = HUGE_VAL, high = 0;
  for (const CountCurve& curve : curves) {
    rows += curve.rows;
    fewest += curve.counts.back();
    if (curve.strengths[0] > 0) low = std::min(low, curve.strengths[0] / (kRung * kRung));
    high = std::max(high, curve.strengths.back());
  }
  if (high == 0) return 0;
  // No strength changes the parts of the graph, or the pieces that a largest size makes of them.
  const double more = std::max({rows / size - fewest, 0.03 * fewest, 1.0});
  const double aim = fewest + kSurplus * more + kSurplusDeviations * std::sqrt(more);
  while (high > 1.01 * low && low > 0) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    double count = 0;
    for (const CountCurve& curve : curves) count += curve.at(middle);
    (count >= aim ? low : high) = middle;
  }
  return low;
}

double strength_to_merge_at(const std::function<std::size_t(double)>& count_at, double lowest,
                            std::size_t rows, double size, const Monitor& monitor) {
  constexpr int kMostTries = 24;
  constexpr double kLongestStep = 64;
  struct Try {
    double strength;
    double count;
  };
  const double wanted = std::max(static_cast<double>(rows) / size, 1.0);
  double best = lowest;
  double least_error = HUGE_VAL;
  const auto attempt = [&](double strength) {
    const std::size_t count = count_at(strength);
    const Try made{strength, std::max(static_cast<double>(count), 1.0)};
    if (strength > 0) {
      monitor.trial({strength, static_cast<double>(rows) / made.count, "rows a segment"});
    }
    if (size_error(count, wanted) < least_error) {
      least_error = size_error(count, wanted);
      best = strength;
    }
    return made;
  };

  Try low = attempt(lowest);
  std::optional<Try> high;
  double haste = 1;
  for (int i = 1; i < kMostTries && least_error > kNearEnough; ++i) {
    if (low.count <= wanted || low.strength == 0) break;
    if (high && (low.count - high->count <= 1 || high->strength < 1.001 * low.strength)) break;
    const double excess = std::log(low.count / wanted);
    const double step =
        high ? std::pow(high->strength / low.strength,
                        std::clamp(excess / std::log(low.count / high->count), 0.15, 0.85))
             : std::min(haste * std::exp(1.3 * excess), kLongestStep);
    const Try next = attempt(step * low.strength);
    if (next.count < wanted) {
      high = next;
      continue;
    }
    if (!high && next.count == low.count && haste >= kLongestStep) break;
    if (std::log(low.count / next.count) < excess / 4) haste *= 2;
    low = next;
  }
  return best;
}

LocalMinimum search_for_size(const Layer& layer, std::size_t outside, const Sizes& sizes,
                             const Monitor& monitor) {
  Muted muted(monitor);
  const Monitor inner(muted);
  const std::size_t rows = layer.regions.count() - outside;
  const double wanted = static_cast<double>(rows) / sizes.mean;
  CountCurve curve = count_curve(layer, {}, sizes, inner);
  curve.rows = static_cast<double>(rows);
  for (double& count : curve.counts) count -= static_cast<double>(outside);
  MergeRule rule{strength_to_search_at({&curve, 1}, sizes.mean), sizes.least, sizes.most};
  LocalMinimum found = search_for_enough(layer, rule, outside, wanted, inner);

  std::vector<Layer> top;
  // The lowest strength that has left too few.
  double too_high = HUGE_VAL;
  const auto count_at = [&](double strength) {
    rule.strength = strength;
    top = merge_in_layers(found.segments, rule, 0, inner);
    const std::size_t count = (top.empty() ? found.segments : top[0]).regions.count() - outside;
    if (static_cast<double>(count) < wanted) too_high = std::min(too_high, strength);
    return count;
  };
  const double chosen = strength_to_merge_at(count_at, found.strength, rows, sizes.mean, monitor);
  if (chosen != rule.strength) count_at(chosen);
  const std::size_t count = (top.empty() ? found.segments : top[0]).regions.count() - outside;
  if (size_error(count, wanted) > kNearEnough && std::isfinite(too_high)) {
    // Many merges have one price, as with whole numbers, or each sets off the next. Some must wait.
    const auto fewer = static_cast<std::size_t>(wanted);
    rule.fewest =
        outside + fewer + (size_error(fewer + 1, wanted) < size_error(fewer, wanted) ? 1 : 0);
    count_at(too_high);
  }
  if (!top.empty()) {
    top[0].above = through(found.segments.above, top[0].above);
    found.segments = std::move(top[0]);
  }
  found.strength = rule.strength;
  found.certificate.objective = found.segments.objective(found.strength);
  return found;
}

}  // namespace cloudcut::segment
