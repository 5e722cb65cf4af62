#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/submodular/functions.hpp>
#include <cloudcut/solvers/submodular/isotonic.hpp>

#include <fmt/core.h>

#include <numeric>
#include <utility>

namespace cloudcut::submodular {
namespace {

/// How far, relative to its values, a function may bend the wrong way by rounding.
constexpr double kRounding = 1e-12;

/// The base polytope is the hull of all the orderings of the gains h(k + 1) - h(k).
class Concave : public SimpleFunction {
 public:
  explicit Concave(Buffer<double> gains) : SimpleFunction(gains.size()), gains_(std::move(gains)) {}

  double value(Set set) const override {
    return std::accumulate(gains_.begin(), gains_.begin() + std::count(set.begin(), set.end(), 1),
                           0.0);
  }

  // The proximal point z - y keeps the order of z, and under that order f is linear.
  void project(std::span<const double> z, std::span<double> y) const override {
    const Buffer<Ranked> order = falling_order(z);
    FallingFit fit;
    for (std::size_t k = 0; k < size(); ++k) fit.append(order[k].value - gains_[k], 1, k + 1);
    fit.write(order, y);
    for (std::size_t i = 0; i < size(); ++i) y[i] = z[i] - y[i];
  }

  void subgradient(std::span<const double> x, std::span<double> y) const override {
    const Buffer<Ranked> order = falling_order(x);
    for (std::size_t k = 0; k < size(); ++k) y[order[k].element] = gains_[k];
  }

 private:
  Buffer<double> gains_;
};

class NestedRegions : public SimpleFunction {
 public:
  struct Term {
    Function function;
    std::vector<Index> elements;

    template <class T>
    std::vector<T> of(std::span<const T> all) const {
      std::vector<T> own(elements.size());
      for (std::size_t i = 0; i < own.size(); ++i) own[i] = all[elements[i]];
      return own;
    }
  };

  /// A region comes after those within it.
  NestedRegions(std::size_t size, std::vector<Term> terms)
      : SimpleFunction(size), terms_(std::move(terms)) {}

  double value(Set set) const override {
    double total = 0;
    for (const Term& term : terms_) total += term.function->value(term.of(set));
    return total;
  }

  // A region's proximal step merges values but never reverses two, so the subgradients of the
  // regions within it stay subgradients. Taken from the inside out, the steps are thus exact.
  void project(std::span<const double> z, std::span<double> y) const override {
    std::fill(y.begin(), y.end(), 0.0);
    for (const Term& term : terms_) {
      std::vector<double> rest = term.of(z);
      for (std::size_t i = 0; i < rest.size(); ++i) rest[i] -= y[term.elements[i]];
      std::vector<double> own(rest.size());
      term.function->project(rest, own);
      for (std::size_t i = 0; i < own.size(); ++i) y[term.elements[i]] += own[i];
    }
  }

  void subgradient(std::span<const double> x, std::span<double> y) const override {
    std::fill(y.begin(), y.end(), 0.0);
    for (const Term& term : terms_) {
      std::vector<double> own(term.elements.size());
      term.function->subgradient(term.of(x), own);
      for (std::size_t i = 0; i < own.size(); ++i) y[term.elements[i]] += own[i];
    }
  }

 private:
  std::vector<Term> terms_;
};

}  // namespace

Function concave(std::span<const double> h) {
  if (h.empty() || h[0] != 0) throw DataError("a concave function must begin with h(0) = 0");
  Buffer<double> gains(h.size() - 1);
  for (std::size_t k = 0; k < gains.size(); ++k) {
    gains[k] = h[k + 1] - h[k];
    if (!std::isfinite(gains[k])) throw DataError(fmt::format("h({}) is not finite", k + 1));
    if (k > 0 && gains[k] - gains[k - 1] > kRounding * (std::abs(h[k]) + std::abs(gains[k]))) {
      throw DataError(
          fmt::format("h is not concave at {}: it runs {}, {}, {}", k, h[k - 1], h[k], h[k + 1]));
    }
  }
  return std::make_shared<Concave>(std::move(gains));
}

Function separated_pairs(std::size_t size, double strength) {
  const auto count = static_cast<double>(size);
  if (!(strength >= 0 && std::isfinite(strength * count * count))) {
    throw DataError(fmt::format("the region strength {} is negative or too large", strength));
  }
  Buffer<double> gains(size);
  for (std::size_t k = 0; k < size; ++k) gains[k] = strength * (count - 1 - 2.0 * k);
  return std::make_shared<Concave>(std::move(gains));
}

Function nested_regions(std::size_t size, std::span<const Region> regions) {
  std::vector<double> sizes;
  for (const Region& region : regions) sizes.push_back(region.elements.size());

  // From the largest down, all of a region's elements must lie in the same smallest region so far.
  std::vector<NestedRegions::Term> terms;
  std::vector<Index> innermost(size, kNoIndex);
  for (const auto [count, r] : falling_order(sizes)) {
    const auto& [elements, h] = regions[r];
    const Location where{"", fmt::format("region {}", r + 1)};
    if (h.size() != elements.size() + 1) {
      throw DataError(where, fmt::format("{} elements need {} values of h, not {}", count,
                                         count + 1, h.size()));
    }
    Index around = kNoIndex;
    for (std::size_t i = 0; i < elements.size(); ++i) {
      if (elements[i] >= size || innermost[elements[i]] == r) {
        throw DataError(where, fmt::format("element {} is listed twice, or is not below {}",
                                           elements[i], size));
      }
      const Index outer = std::exchange(innermost[elements[i]], r);
      if (i == 0) around = outer;
      if (outer != around) {
        throw DataError(where, "it overlaps another region in part; add them to the sum apart");
      }
    }
    terms.push_back({concave(h), elements});
  }
  std::reverse(terms.begin(), terms.end());
  return std::make_shared<NestedRegions>(size, std::move(terms));
}

}  // namespace cloudcut::submodular
