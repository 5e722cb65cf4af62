// A decomposable submodular function of the subsets of 0, ..., n - 1:
//
//   F(S) = sum_{v in S} c_v + sum_j F_j(S)
//
// Each F_j is a block of simple functions on disjoint elements, so it projects piece by piece.

#pragma once

#include <cloudcut/solvers/methods/submodular/functions.hpp>

#include <algorithm>

namespace cloudcut::submodular {

struct Piece {
  Function function;
  /// The function's element i is elements[i] of the sum.
  Buffer<Index> elements;

  /// Its own out of the values of all elements.
  template <class T>
  Buffer<T> gather(std::span<const T> values) const {
    Buffer<T> own(elements.size());
    std::transform(elements.begin(), elements.end(), own.begin(),
                   [values](Index v) { return values[v]; });
    return own;
  }
};

using Block = std::vector<Piece>;

/// Elements that repeat, do not exist or do not fit their function are a DataError.
class Sum {
 public:
  /// The modular term c, one finite cost for each element.
  explicit Sum(std::span<const double> costs);

  /// Puts the function in the first block that has room for it, so as to keep the blocks few. One
  /// function may be added in many places.
  void add(Function function, std::span<const Index> elements);
  /// Adds pieces that share no element as a block of their own.
  void add_block(Block block);

  std::size_t size() const { return costs_.size(); }
  std::span<const double> costs() const { return costs_; }
  std::span<const Block> blocks() const { return blocks_; }

  double value(Set set) const;
  /// A y in B(F) with the largest <y, x>, which is the Lovasz extension at x.
  Buffer<double> subgradient(std::span<const double> x) const;

 private:
  Buffer<double> costs_;
  std::vector<Block> blocks_;
  std::vector<std::size_t> open_;  ///< the blocks, at most 64, that add() is filling
  Buffer<std::uint64_t> taken_;    ///< a bit for each of those that holds the element
};

}  // namespace cloudcut::submodular
