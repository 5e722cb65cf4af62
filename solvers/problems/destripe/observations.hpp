// The pairs in the terms of the model, with their robust weights.

#pragma once

#include <cloudcut/solvers/problems/destripe/swaths.hpp>

#include <functional>

namespace cloudcut::destripe {

struct Observation {
  /// Of the pair's ends.
  std::array<float, 2> v;
  /// Of their difference, up to a factor that all share.
  float variance;
  /// What the curve sees.
  float level = 0;
  /// The first end's v less the second's, and less what the model makes of that.
  float residual = 0;
  float weight = 0;
  bool is_held_out;

  double difference() const { return double{v[0]} - v[1]; }
};

struct Observations {
  std::span<const Pair> pairs;
  std::span<const Rows> overlaps;
  /// One for each pair.
  Buffer<Observation> all{};
  /// The factor that their variances share.
  double noise = 1;
};

/// Whether an offset for each overlap explains positive values clearly better than a gain does.
bool are_offsets_better(std::span<const Pair> pairs, std::span<const Rows> overlaps);

/// Also gives the model its origin, unit and range of levels. The first residuals are from the
/// median of each overlap. One block of cubes in four is held out.
Observations observe(std::span<const Pair> pairs, std::span<const Rows> overlaps, bool is_signed,
                     double side, Model& model);

/// Sets the levels and the residuals by all terms but the field.
void compare_with(const Model& model, Observations& observations);

/// What a field makes of each pair's residual.
using Explained = std::function<double(std::size_t pair)>;

/// Sets Cauchy's weights from the residuals. Without a field it first measures their noise anew.
void reweigh(Observations& observations, const Explained& explained = {});

/// Cauchy's loss over the pairs that are held out. A small residual adds its square, in units of
/// its noise.
double held_out_loss(const Observations& observations, const Explained& explained);

/// Of a few thousand of the numbers of(i), i below `count`. It is 0 for none.
template <class Of>
double quantile(std::size_t count, double share, const Of& of) {
  std::vector<double> some;
  for (std::size_t i = 0; i < count; i += count / 4096 + 1) some.push_back(of(i));
  if (some.empty()) return 0;
  const auto at = some.begin() + static_cast<std::ptrdiff_t>(share * std::ssize(some));
  std::ranges::nth_element(some, at);
  return *at;
}

}  // namespace cloudcut::destripe
