#include <cloudcut/core/error.hpp>
#include <cloudcut/solvers/methods/submodular/isotonic.hpp>
#include <cloudcut/solvers/methods/submodular/sum.hpp>

#include <fmt/core.h>

#include <utility>

namespace cloudcut::submodular {
namespace {

/// How far, relative to its values, a function may bend the wrong way by rounding.
constexpr double kBendRounding = 1e-12;

/// The base polytope is the hull of all the orderings of the gains h(k + 1) - h(k). In a large
/// region the gains dwarf their sum, so whatever spans several of them is taken from h itself.
class Concave : public SimpleFunction {
 public:
  explicit Concave(Buffer<double> h) : SimpleFunction(h.size() - 1), h_(std::move(h)) {}

  double value(Set set) const override { return h_[std::count(set.begin(), set.end(), 1)]; }

  // The proximal point z - y keeps the order of z, and under that order f is linear. On each of its
  // pools, y is z shifted so as to add up to the pool's gains.
  void project(std::span<const double> z, std::span<double> y) const override {
    const Buffer<Ranked> order = falling_order(z);
    IsotonicFit fit;
    for (std::size_t k = 0; k < size(); ++k) fit.append(order[k].value - gain(k), 1, k + 1);
    std::size_t begin = 0;
    for (const IsotonicFit::Pool& pool : fit.pools()) {
      const auto members = std::span(order).subspan(begin, pool.end - begin);
      const double middle = members[members.size() / 2].value;
      double rest = h_[pool.end] - h_[begin];
      for (const Ranked& member : members) rest -= member.value - middle;
      const double shift = rest / pool.mass;
      for (const Ranked& member : members) y[member.element] = member.value - middle + shift;
      begin = pool.end;
    }
  }

  void subgradient(std::span<const double> x, std::span<double> y) const override {
    const Buffer<Ranked> order = falling_order(x);
    for (std::size_t k = 0; k < size(); ++k) y[order[k].element] = gain(k);
  }

 private:
  double gain(std::size_t k) const { return h_[k + 1] - h_[k]; }

  Buffer<double> h_;
};

class NestedRegions : public SimpleFunction {
 public:
  /// A region comes after those within it.
  NestedRegions(std::size_t size, std::vector<Piece> terms)
      : SimpleFunction(size), terms_(std::move(terms)) {}

  double value(Set set) const override {
    double total = 0;
    for (const Piece& term : terms_) total += term.function->value(term.gather(set));
    return total;
  }

  // A region's proximal step merges values but never reverses two, so the subgradients of the
  // regions within it stay subgradients. Taken from the inside out, the steps are thus exact.
  void project(std::span<const double> z, std::span<double> y) const override {
    std::fill(y.begin(), y.end(), 0.0);
    for (const Piece& term : terms_) {
      Buffer<double> rest = term.gather(z);
      for (std::size_t i = 0; i < rest.size(); ++i) rest[i] -= y[term.elements[i]];
      std::vector<double> own(rest.size());
      term.function->project(rest, own);
      for (std::size_t i = 0; i < own.size(); ++i) y[term.elements[i]] += own[i];
    }
  }

  void subgradient(std::span<const double> x, std::span<double> y) const override {
    std::fill(y.begin(), y.end(), 0.0);
    for (const Piece& term : terms_) {
      std::vector<double> own(term.elements.size());
      term.function->subgradient(term.gather(x), own);
      for (std::size_t i = 0; i < own.size(); ++i) y[term.elements[i]] += own[i];
    }
  }

 private:
  std::vector<Piece> terms_;
};

}  // namespace

Function concave(std::span<const double> h) {
  if (h.empty() || h[0] != 0) throw DataError("a concave function must begin with h(0) = 0");
  for (std::size_t k = 0; k + 1 < h.size(); ++k) {
    const double gain = h[k + 1] - h[k];
    if (!std::isfinite(gain)) throw DataError(fmt::format("h({}) is not finite", k + 1));
    if (k > 0 && gain - (h[k] - h[k - 1]) > kBendRounding * (std::abs(h[k]) + std::abs(gain))) {
      throw DataError(
          fmt::format("h is not concave at {}: it runs {}, {}, {}", k, h[k - 1], h[k], h[k + 1]));
    }
  }
  return std::make_shared<Concave>(Buffer<double>(h.begin(), h.end()));
}

Function separated_pairs(std::size_t size, double strength) {
  const auto count = static_cast<double>(size);
  if (!(strength >= 0 && std::isfinite(strength * count * count))) {
    throw DataError(fmt::format("the region strength {} is negative or too large", strength));
  }
  Buffer<double> h(size + 1);
  for (std::size_t k = 0; k <= size; ++k) h[k] = strength * static_cast<double>(k * (size - k));
  return std::make_shared<Concave>(std::move(h));
}

Function nested_regions(std::size_t size, std::span<const Region> regions) {
  std::vector<double> sizes;
  for (const Region& region : regions) sizes.push_back(region.elements.size());

  // From the largest down, all of a region's elements must lie in the same smallest region so far.
  std::vector<Piece> terms;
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
    terms.push_back({concave(h), {elements.begin(), elements.end()}});
  }
  std::reverse(terms.begin(), terms.end());
  return std::make_shared<NestedRegions>(size, std::move(terms));
}

}  // namespace cloudcut::submodular
