#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/learning/gaussian_mixture.hpp>
#include <cloudcut/solvers/learning/symmetric_eigen.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace cloudcut {
namespace {

constexpr int kRounds = 10;
/// Every sample keeps this share in every component, so that none is ever left empty.
constexpr double kLeastShare = 1e-12;

}  // namespace

GaussianMixture::Component::Component(std::span<const double> samples,
                                      std::span<const double> shares, double ridge)
    : mean(samples.size() / shares.size()), axes(mean.size() * mean.size()) {
  const std::size_t width = mean.size();
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (std::size_t i = 0; i < shares.size(); ++i) {
    for (std::size_t a = 0; a < width; ++a) mean[a] += shares[i] / total * samples[i * width + a];
  }
  std::vector<double> covariance(width * width);
  for (std::size_t a = 0; a < width; ++a) {
    for (std::size_t b = 0; b <= a; ++b) {
      double sum = 0;
      for (std::size_t i = 0; i < shares.size(); ++i) {
        sum += shares[i] * (samples[i * width + a] - mean[a]) * (samples[i * width + b] - mean[b]);
      }
      covariance[a * width + b] = sum / total;
    }
  }
  const Eigenpairs pairs = symmetric_eigen(covariance, width);
  peak = total / shares.size();
  for (std::size_t a = 0; a < width; ++a) {
    const double deviation = std::sqrt(std::max(pairs.values[a], 0.0) + ridge);
    for (std::size_t b = 0; b < width; ++b)
      axes[a * width + b] = pairs.vectors[b * width + a] / deviation;
    peak /= std::sqrt(2 * std::numbers::pi) * deviation;
  }
}

double GaussianMixture::Component::density(std::span<const double> x) const {
  std::array<double, kMaxWidth> offset;
  for (std::size_t a = 0; a < x.size(); ++a) offset[a] = x[a] - mean[a];
  double square = 0;
  for (std::size_t a = 0; a < x.size(); ++a) {
    const double along = dot(&axes[a * x.size()], offset.data(), x.size());
    square += along * along;
  }
  return square < 200 ? peak * std::exp(-square / 2) : 0;
}

GaussianMixture::GaussianMixture(std::span<const double> samples, std::size_t width,
                                 std::size_t components, double ridge) {
  if (width == 0 || width > kMaxWidth || samples.size() < width || components == 0) {
    throw ConfigError(fmt::format("a mixture needs samples of 1 to {} values each", kMaxWidth));
  }
  const std::size_t count = samples.size() / width;
  const auto sample = [&](std::size_t i) { return samples.subspan(i * width, width); };
  std::vector<std::pair<double, std::size_t>> ranked(count);
  for (std::size_t i = 0; i < count; ++i) {
    ranked[i] = {std::accumulate(sample(i).begin(), sample(i).end(), 0.0), i};
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector shares(components, std::vector(count, kLeastShare));
  for (std::size_t r = 0; r < count; ++r) shares[r * components / count][ranked[r].second] = 1;

  for (int round = 1;; ++round) {
    components_.clear();
    for (const std::vector<double>& own : shares) components_.emplace_back(samples, own, ridge);
    if (round == kRounds) return;
    for (std::size_t i = 0; i < count; ++i) {
      double sum = 0;
      for (std::size_t k = 0; k < components; ++k) {
        sum += shares[k][i] = components_[k].density(sample(i));
      }
      for (std::vector<double>& own : shares) own[i] = kLeastShare + (sum > 0 ? own[i] / sum : 0);
    }
  }
}

double GaussianMixture::density(std::span<const double> x) const {
  double sum = 0;
  for (const Component& component : components_) sum += component.density(x);
  return sum;
}

}  // namespace cloudcut
