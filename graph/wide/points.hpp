#pragma once

#include <cloudcut/core/simd.hpp>
#include <cloudcut/graph/neighbours.hpp>

#include <vector>

namespace cloudcut::wide {

inline constexpr std::size_t kLanes = 8;
using Lanes = simd::Vector<float, kLanes>;

// Aligned runs of positions of these lengths are compact in space.
inline constexpr std::size_t kBlock = 256;
inline constexpr std::size_t kPanel = 16;
inline constexpr std::size_t kQuad = 4;

/// Points in a spatial order, and their single-precision images: centred, multiplied by a power of
/// two so that no sum of products overflows, and with the axes by descending spread.
class Points {
 public:
  /// Serves searches for at most `k` neighbours. `values` outlives this.
  Points(std::span<const double> values, std::size_t dimensions, std::size_t k,
         const Monitor& monitor);

  std::size_t dimensions() const { return dimensions_; }
  /// The first positions, which are all that can be someone's neighbour.
  std::size_t candidates() const { return candidates_; }
  /// The candidates and then their spare copies. Rows that are not finite follow.
  std::size_t placed() const { return placed_; }
  const Index* rows() const { return rows_.data(); }
  double scale() const { return scale_; }

  double squared_distance(std::size_t a, std::size_t b) const {
    return cloudcut::squared_distance(row(rows_[a]), row(rows_[b]), dimensions_);
  }
  /// Fills `image` with a point's leading coordinates, then zeros.
  void load(std::size_t position, std::span<float> image) const;

  /// Lists that are yet to be filled.
  Neighbours blank_lists(std::size_t k) const;

 private:
  const double* row(Index i) const { return values_.data() + i * dimensions_; }
  void choose_axes();
  void sort_in_space(const Monitor& monitor);

  std::span<const double> values_;
  std::size_t dimensions_;
  Buffer<Index> rows_;
  std::size_t placed_ = 0;
  std::size_t candidates_ = 0;
  std::vector<std::size_t> axes_;
  std::vector<double> centre_;
  double scale_ = 1;
};

}  // namespace cloudcut::wide
