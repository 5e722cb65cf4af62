#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/destripe/observations.hpp>

namespace cloudcut::destripe {
namespace {

constexpr std::size_t kPairsPerBlock = 2048;
/// The median of the square of a standard normal variable.
constexpr double kMedianSquare = 0.455;
/// In deviations. With this, Cauchy's weights lose 5% of efficiency on normal noise.
constexpr double kCauchyWidth = 2.385;
/// Nothing is measured more exactly than this, in v. It keeps weights finite on data with no noise.
constexpr double kLeastNoise = 0.002;
/// The usual deviation of the logarithm of intensity, which the priors are meant for.
constexpr double kUsualSpread = 0.5;
constexpr double kSidesPerHeldBlock = 2;

double difference_of(const Pair& pair) { return double{pair.ends[0].value} - pair.ends[1].value; }
double mean_of(const Pair& pair) { return (double{pair.ends[0].value} + pair.ends[1].value) / 2; }

void set_units(std::span<const Pair> pairs, Model& model) {
  const auto value_at = [&](double share) {
    return quantile(pairs.size(), share, [&](std::size_t i) { return mean_of(pairs[i]); });
  };
  if (model.is_additive) {
    model.origin = value_at(0.5);
    const double step = quantile(pairs.size(), 0.9,
                                 [&](std::size_t i) { return std::abs(difference_of(pairs[i])); });
    const double spread = std::max((value_at(0.95) - value_at(0.05)) / 3.3, step / 2);
    model.unit = spread > 0 ? spread / kUsualSpread : 1;
  } else {
    model.origin = std::log(value_at(0.5));
  }
  model.lowest_level = model.to_v(value_at(0.01));
  model.highest_level = model.to_v(value_at(0.99));
}

}  // namespace

bool are_offsets_better(std::span<const Pair> pairs, std::span<const Rows> overlaps) {
  double by_gains = 0;
  double by_offsets = 0;
  for (const Rows& overlap : overlaps) {
    const std::span some = pairs.subspan(overlap.begin, std::min<std::size_t>(overlap.size(), 256));
    // Both misfits are relative to the value.
    const auto misfit = [&](const auto& difference, const auto& unit) {
      const double median = quantile(some.size(), 0.5, difference);
      return static_cast<double>(overlap.size()) * quantile(some.size(), 0.7, [&](std::size_t i) {
               return std::abs(difference(i) - median) / unit(i);
             });
    };
    const auto mean = [&](std::size_t i) { return mean_of(some[i]); };
    by_gains += misfit([&](std::size_t i) { return difference_of(some[i]) / mean(i); },
                       [](std::size_t) { return 1.0; });
    by_offsets += misfit([&](std::size_t i) { return difference_of(some[i]); }, mean);
  }
  return by_offsets < 0.7 * by_gains;
}

Observations observe(std::span<const Pair> pairs, std::span<const Rows> overlaps, bool is_signed,
                     double side, Model& model) {
  set_units(pairs, model);
  const auto variance_of = [&](std::size_t i) -> double {
    if (!model.is_additive) return pairs[i].variance;
    const double scale = (is_signed ? 1 : mean_of(pairs[i])) / model.unit;
    return pairs[i].variance * scale * scale;
  };
  const Buffer<Index> telling =
      parallel_select(pairs.size(), [&](std::size_t i) { return pairs[i].freedom > 0; });
  const double usual = std::max(
      quantile(telling.size(), 0.5, [&](std::size_t i) { return variance_of(telling[i]); }),
      kLeastNoise * kLeastNoise);

  Observations observations{pairs, overlaps, Buffer<Observation>(pairs.size())};
  const auto fill = [&](std::size_t i) {
    const Pair& pair = pairs[i];
    const auto& [a, b] = pair.ends;
    // Foliage, edges and retroreflectors show in a cube's own scatter. It is drawn towards the
    // usual one, and lines differ a little even where they have many points.
    const double own = (pair.freedom * variance_of(i) + 2 * usual) / (pair.freedom + 2);
    observations.all[i] = {
        .v = {static_cast<float>(model.to_v(a.value)), static_cast<float>(model.to_v(b.value))},
        .variance = static_cast<float>(own * (1.0 / a.count + 1.0 / b.count) + usual / 2),
        .is_held_out = cube_hash({pair.x, pair.y, 0}, kSidesPerHeldBlock * side) % 4 == 0};
  };
  parallel_for(pairs.size(), fill, kPairsPerBlock);
  for (const Rows& overlap : overlaps) {
    const std::span some = std::span(observations.all).subspan(overlap.begin, overlap.size());
    const double median =
        quantile(some.size(), 0.5, [&](std::size_t i) { return some[i].difference(); });
    for (Observation& one : some) one.residual = static_cast<float>(one.difference() - median);
  }
  return observations;
}

void compare_with(const Model& model, Observations& observations) {
  const auto compare = [&](std::size_t i) {
    const Pair& pair = observations.pairs[i];
    const auto& [a, b] = pair.ends;
    Observation& one = observations.all[i];
    const double rest_a = one.v[0] - model.trend(pair.look(0));
    const double rest_b = one.v[1] - model.trend(pair.look(1));
    // Weighted so, the level's noise is independent of the difference's.
    const double level =
        (a.count * model.level(a.line, rest_a) + b.count * model.level(b.line, rest_b)) /
        (a.count + b.count);
    one.level = static_cast<float>(level);
    one.residual =
        static_cast<float>(rest_a - rest_b - (model.curve(a.line) - model.curve(b.line)) * level);
  };
  parallel_for(observations.all.size(), compare, kPairsPerBlock);
}

void reweigh(Observations& observations, const Explained& explained) {
  Buffer<Observation>& all = observations.all;
  if (!explained) {
    const double median = quantile(all.size(), 0.5, [&](std::size_t i) {
      return all[i].residual * all[i].residual / all[i].variance;
    });
    observations.noise = std::max(median / kMedianSquare, 0.25);
  }
  const auto weigh = [&](std::size_t i) {
    const double miss = (all[i].residual - (explained ? explained(i) : 0)) / kCauchyWidth;
    all[i].weight = static_cast<float>(1 / (observations.noise * all[i].variance + miss * miss));
  };
  parallel_for(all.size(), weigh, kPairsPerBlock);
}

double held_out_loss(const Observations& observations, const Explained& explained) {
  const auto loss = [&](std::size_t i) {
    const Observation& one = observations.all[i];
    if (!one.is_held_out) return 0.0;
    const double miss = (one.residual - explained(i)) / kCauchyWidth;
    return std::log1p(miss * miss / (observations.noise * one.variance));
  };
  return kCauchyWidth * kCauchyWidth * parallel_sum(observations.all.size(), loss, kPairsPerBlock);
}

}  // namespace cloudcut::destripe
