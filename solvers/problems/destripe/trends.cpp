#include <cloudcut/core/parallel.hpp>
#include <cloudcut/solvers/problems/destripe/trends.hpp>

#include <numbers>
#include <numeric>

namespace cloudcut::destripe {
namespace {

// The deviations of the priors, in v. Only differences between lines are observed, so these decide
// what all lines have in common: the shared fall-off explains what it can, and the drifts the rest.
constexpr double kGainDeviation = 2;
constexpr double kSkewDeviation = 0.1;
constexpr double kFallOffDeviation = 1;
constexpr double kIncidenceDeviation = 2;
constexpr double kCurveDeviation = 0.1;
constexpr double kDirectionDeviation = 0.1;
constexpr double kSlopeDeviation = 0.2;
constexpr double kFirstDrift = 0.05;
constexpr double kLeastDrift = 0.01;
/// Neighbouring pairs share errors that these terms lack, so several count as one, and however
/// many there are, they tell no more of a knot than so many would.
constexpr double kRedundancy = 5;
constexpr double kMostPairsPerKnot = 40;
/// No line has less than half the usual contrast, or more than twice.
constexpr double kLeastCurve = -0.5;
constexpr double kMostCurve = 1;

/// The sums of w f f' over some pairs, for their factors f: the shared ones, the first line's, the
/// second's negated, and last the difference. Only the upper triangle is filled.
class Gram {
 public:
  Gram(const Swath& a, const Swath& b, std::size_t pairs)
      : a_(a),
        b_(b),
        size_(kShared + a.coefficients() + b.coefficients() + 1),
        sums_(size_ * size_) {
    const double knots = std::max({a.along.count, b.along.count, Index{1}});
    share_ = 1 / (kRedundancy + static_cast<double>(pairs) / (kMostPairsPerKnot * knots));
  }

  void add(const Model& model, const Pair& pair, const Observation& one) {
    std::array<std::size_t, kShared + 2 * (kFirstKnot + 4) + 1> places{};
    std::array<double, places.size()> factors{};
    std::size_t count = 0;
    const auto list = [&](std::size_t place, double factor) {
      places[count] = place;
      factors[count] = factor;
      count += factor != 0 ? 1 : 0;
    };
    const std::array looks{pair.look(0), pair.look(1)};
    const std::array shared{model.shared_factors(looks[0]), model.shared_factors(looks[1])};
    for (Index i = 0; i < kShared; ++i) list(i, shared[0][i] - shared[1][i]);
    const std::size_t second = kShared + a_.coefficients();
    model.line_factors(looks[0], one.level, [&](Index i, double f) { list(kShared + i, f); });
    model.line_factors(looks[1], one.level, [&](Index i, double f) { list(second + i, -f); });
    list(size_ - 1, one.difference());
    for (std::size_t i = 0; i < count; ++i) {
      double* row = &sums_[places[i] * size_];
      const double weighted = share_ * one.weight * factors[i];
      for (std::size_t j = i; j < count; ++j) row[places[j]] += weighted * factors[j];
    }
  }

  void add_to(Quadratic& total) const {
    for (std::size_t i = 0; i + 1 < size_; ++i) {
      const double* row = &sums_[i * size_];
      for (std::size_t j = i; j + 1 < size_; ++j) {
        if (row[j] != 0) total.entries.push_back({coefficient(i), coefficient(j), row[j]});
      }
      total.b[coefficient(i)] += row[size_ - 1];
    }
    total.c += sums_.back();
  }

 private:
  Index coefficient(std::size_t place) const {
    if (place < kShared) return place;
    place -= kShared;
    return place < a_.coefficients() ? a_.first + place : b_.first + place - a_.coefficients();
  }

  Swath a_;
  Swath b_;
  std::size_t size_;
  std::vector<double> sums_;
  double share_;
};

/// The coefficients of the knots along, and across.
std::array<Rows, 2> knots_of(const Swath& swath) {
  const std::size_t first = swath.first + kFirstKnot;
  const std::size_t middle = first + swath.along.count;
  return {Rows{first, middle}, Rows{middle, middle + swath.across.count}};
}

/// The kth cosine over some knots, with a mean square of 1.
std::vector<double> wave(std::size_t k, std::size_t knots) {
  std::vector<double> shape(knots, 1);
  const double step = std::numbers::pi * static_cast<double>(k) / static_cast<double>(knots);
  for (std::size_t i = 0; i < knots && k > 0; ++i) {
    shape[i] = std::numbers::sqrt2 * std::cos(step * (static_cast<double>(i) + 0.5));
  }
  return shape;
}

/// That of a random walk.
double variance_of_wave(std::size_t k, double drift) {
  return drift * drift / static_cast<double>(std::max<std::size_t>(k * k, 1));
}

/// A drift is a sum of waves, each with a variance of its own.
void add_drift_prior(Rows knots, std::span<const double> variances, Quadratic& prior) {
  const std::size_t count = knots.size();
  std::vector<double> block(count * count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::vector<double> shape = wave(k, count);
    const double weight = 1 / variances[knots.begin + k] / static_cast<double>(block.size());
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t j = i; j < count; ++j) block[i * count + j] += weight * shape[i] * shape[j];
    }
  }
  const auto first = static_cast<Index>(knots.begin);
  for (Index i = 0; i < count; ++i) {
    for (Index j = i; j < count; ++j) {
      prior.entries.push_back({first + i, first + j, block[i * count + j]});
    }
  }
}

}  // namespace

Trends::Trends(Model& model, std::span<const Index> reference, const Monitor& monitor)
    : model_(model),
      is_reference_(model.swaths.size()),
      monitor_(monitor),
      wave_variances_(model.coefficients.size()) {
  for (const Swath& swath : model.swaths) {
    for (const Rows& knots : knots_of(swath)) {
      for (std::size_t k = 0; k < knots.size(); ++k) {
        wave_variances_[knots.begin + k] = variance_of_wave(k, kFirstDrift);
      }
    }
  }
  for (const Index line : reference) is_reference_[line] = true;
  prior_ = prior();
}

void Trends::assemble(const Observations& observations) {
  // So many overlaps at a time, since their dense sums are far larger than what is kept of them.
  constexpr std::size_t kAtOnce = 64;
  for (Quadratic* total : {&training_, &held_out_}) {
    total->entries.clear();
    total->b.assign(model_.coefficients.size(), 0);
    total->c = 0;
  }
  for (std::span left = observations.overlaps; !left.empty();) {
    monitor_.check();
    const std::span some = left.first(std::min(kAtOnce, left.size()));
    left = left.subspan(some.size());
    std::vector<std::array<Gram, 2>> grams;
    for (const Rows& overlap : some) {
      const auto& [a, b] = observations.pairs[overlap.begin].ends;
      const Gram empty(model_.swaths[a.line], model_.swaths[b.line], overlap.size());
      grams.push_back({empty, empty});
    }
    parallel_tasks(some.size(), [&](std::size_t k) {
      for (std::size_t i = some[k].begin; i < some[k].end; ++i) {
        const Observation& one = observations.all[i];
        grams[k][one.is_held_out ? 1 : 0].add(model_, observations.pairs[i], one);
      }
    });
    for (const auto& [training, held_out] : grams) {
      training.add_to(training_);
      held_out.add_to(held_out_);
    }
  }
}

Quadratic Trends::prior() const {
  Quadratic prior;
  const auto expect = [&](std::size_t i, double deviation) {
    const auto place = static_cast<Index>(i);
    prior.entries.push_back({place, place, 1 / (deviation * deviation)});
  };
  expect(kAngle, kSkewDeviation);
  expect(kAngleSquared, kFallOffDeviation);
  // The logarithm of a cosine has a fourth power too, which counts in a wide swath only.
  expect(kAngleFourth, 0.03 + 0.05 * std::pow(std::min(model_.widest_angle, 1.2), 4));
  expect(kIncidence, kIncidenceDeviation);
  for (std::size_t line = 0; line < model_.swaths.size(); ++line) {
    const Swath& swath = model_.swaths[line];
    if (swath.pairs > 0) expect(swath.first + kGain, kGainDeviation);
    if (!swath.is_detailed) continue;
    expect(swath.first + kCurve, kCurveDeviation);
    expect(swath.first + kDirection, kDirectionDeviation);
    expect(swath.first + kSlopeAlong, kSlopeDeviation);
    expect(swath.first + kSlopeAcross, kSlopeDeviation);
    for (const Rows& knots : knots_of(swath)) add_drift_prior(knots, wave_variances_, prior);
  }
  return prior;
}

std::vector<bool> Trends::free_coefficients(Terms terms) const {
  std::vector<bool> is_free(model_.coefficients.size());
  is_free[kAngle] = is_free[kAngleSquared] = is_free[kAngleFourth] = terms.has(Term::angle);
  is_free[kIncidence] = terms.has(Term::incidence);
  for (std::size_t line = 0; line < model_.swaths.size(); ++line) {
    const Swath& swath = model_.swaths[line];
    if (swath.pairs > 0) is_free[swath.first + kGain] = terms.has(Term::gain);
    if (!swath.is_detailed) continue;
    is_free[swath.first + kCurve] = terms.has(Term::curve) && !is_reference_[line];
    is_free[swath.first + kDirection] = terms.has(Term::direction);
    is_free[swath.first + kSlopeAlong] = terms.has(Term::incidence);
    is_free[swath.first + kSlopeAcross] = terms.has(Term::incidence);
    const auto [along, across] = knots_of(swath);
    for (std::size_t i = along.begin; i < across.end; ++i) {
      is_free[i] = terms.has(i < along.end ? Term::along : Term::across);
    }
  }
  return is_free;
}

double Trends::solve(Terms terms, bool uses_held_out) {
  const std::array<const Quadratic*, 3> parts{&prior_, &training_, &held_out_};
  minimize(std::span(parts).first(uses_held_out ? 3 : 2), free_coefficients(terms),
           uses_held_out ? 2000 : 100, model_.coefficients, monitor_);
  model_.terms = terms;
  for (const Swath& swath : model_.swaths) {
    if (!swath.is_detailed) continue;
    double& curve = model_.coefficients[swath.first + kCurve];
    curve = std::clamp(curve, kLeastCurve, kMostCurve);
  }
  return held_out_.at(model_.coefficients);
}

void Trends::adapt_priors() {
  for (const Swath& swath : model_.swaths) {
    if (!swath.is_detailed) continue;
    for (const Rows& knots : knots_of(swath)) {
      for (std::size_t k = 1; k < knots.size(); ++k) {
        const std::vector<double> shape = wave(k, knots.size());
        const double amplitude =
            std::inner_product(shape.begin(), shape.end(), &model_.coefficients[knots.begin], 0.0) /
            static_cast<double>(knots.size());
        wave_variances_[knots.begin + k] = amplitude * amplitude + variance_of_wave(k, kLeastDrift);
      }
    }
  }
  prior_ = prior();
}

}  // namespace cloudcut::destripe
