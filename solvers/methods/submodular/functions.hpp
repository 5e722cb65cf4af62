// Submodular functions that are simple: the point of the base polytope
//
//   B(F) = {y : y(S) <= F(S) for every set S, with equality for the whole set}
//
// nearest to any z is quick to find. Each is a function of the subsets of its own elements, which
// are numbered from 0, and is 0 on the empty set. A Sum places it on elements of a problem. Wrong
// arguments are a DataError.

#pragma once

#include <cloudcut/core/buffer.hpp>
#include <cloudcut/core/index.hpp>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

namespace cloudcut::submodular {

/// 1 for each member and 0 for the others.
using Set = std::span<const std::uint8_t>;

/// Derive from it to bring a projection of your own. It is called from several threads at once.
class SimpleFunction {
 public:
  explicit SimpleFunction(std::size_t size) : size_(size) {}
  virtual ~SimpleFunction() = default;

  std::size_t size() const { return size_; }

  virtual double value(Set set) const = 0;
  /// The y in B(F) nearest to z. Then z - y minimizes f(x) + 1/2 |x - z|^2, where f is the Lovasz
  /// extension of F.
  virtual void project(std::span<const double> z, std::span<double> y) const = 0;
  /// A y in B(F) with the largest <y, x>, which is f(x). By default, from size() values.
  virtual void subgradient(std::span<const double> x, std::span<double> y) const;

 private:
  std::size_t size_;
};

using Function = std::shared_ptr<const SimpleFunction>;

/// The weight of the edges that leave S, where weights[i] joins i and i + 1. Projects in O(n).
Function chain_cut(std::span<const double> weights);

/// Likewise, where weights[i] joins i and parents[i] < i; both are ignored for the root, 0. Edges
/// of weight 0 make it a forest. Projects in O(n log n).
Function tree_cut(std::span<const Index> parents, std::span<const double> weights);

/// h(|S|) for a concave h, given at 0, 1, ..., n. Projects in O(n log n).
Function concave(std::span<const double> h);

/// The number of pairs that S separates, |S| (size - |S|), times `strength`.
Function separated_pairs(std::size_t size, double strength);

/// h(|S in the region|) for a concave h, given at 0, 1, ..., the region's size.
struct Region {
  std::vector<Index> elements;
  std::vector<double> h;
};

/// The sum over regions of which any two are disjoint or one within the other. With h = (0, w, w,
/// ...) it is the weight of the part of a hierarchy that S reaches. Projects by a sort per region.
Function nested_regions(std::size_t size, std::span<const Region> regions);

inline constexpr std::size_t kMaxTableElements = 20;

/// values[b] is F of the set whose members are the bits of b. It is checked to be submodular.
Function table(std::vector<double> values);

using Evaluator = std::function<double(Set set)>;

/// Any submodular function. Projects by the minimum-norm point, which suits up to about a hundred
/// elements.
Function from_values(std::size_t size, Evaluator evaluate);

enum class Place : std::uint8_t { out, in, open };

/// Sets every `open` place to `in` or `out` so that F(S) + costs(S) is least, and returns F(S).
using Minimizer = std::function<double(std::span<const double> costs, std::span<Place> places)>;

/// Any submodular function that you can minimize. Projects by divide and conquer.
Function from_minimizer(std::size_t size, Minimizer minimize);

}  // namespace cloudcut::submodular
