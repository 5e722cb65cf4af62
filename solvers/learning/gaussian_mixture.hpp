#pragma once

#include <span>
#include <vector>

namespace cloudcut {

/// A density over a few coordinates, such as colours, fitted by expectation-maximization.
class GaussianMixture {
 public:
  static constexpr std::size_t kMaxWidth = 16;

  /// `samples` holds at least one, of `width` finite values. `ridge`, above 0, is added to every
  /// variance. The fit starts from slices along the sum of the coordinates, so it needs no seed.
  GaussianMixture(std::span<const double> samples, std::size_t width, std::size_t components,
                  double ridge);

  double density(std::span<const double> x) const;

 private:
  struct Component {
    /// Weighs sample i by shares[i].
    Component(std::span<const double> samples, std::span<const double> shares, double ridge);
    double density(std::span<const double> x) const;

    std::vector<double> mean;
    std::vector<double> axes;  ///< the principal axes, each over its standard deviation
    double peak;               ///< the density at the mean, times the share of the samples
  };

  std::vector<Component> components_;
};

}  // namespace cloudcut
