#include <cloudcut/core/simd.hpp>
#include <cloudcut/graph/shortlist.hpp>

#include <algorithm>
#include <cstdint>
#include <limits>

namespace cloudcut {
namespace {

constexpr std::size_t kLanes = 4;
constexpr std::size_t kMostRanked = 96;
constexpr double kFar = std::numeric_limits<double>::infinity();

using Doubles = simd::Vector<double, kLanes>;
using Integers = simd::Vector<std::int64_t, kLanes>;

CLOUDCUT_VECTORIZED
void measure(const double* coordinates, std::size_t count, const double* point,
             std::size_t dimensions, double* distances) {
  for (std::size_t first = 0; first < count; first += kLanes) {
    Doubles sum{};
    for (std::size_t axis = 0; axis < dimensions; ++axis) {
      const Doubles other = simd::load<kLanes>(coordinates + axis * Shortlist::kCapacity + first);
      sum += (point[axis] - other) * (point[axis] - other);
    }
    simd::store(distances + first, sum);
  }
}

/// ranks[i] is the number of entries that come before entry i, by distance and then by row.
CLOUDCUT_VECTORIZED
void rank(const double* distances, const std::int64_t* rows, std::size_t count,
          std::int64_t* ranks) {
  for (std::size_t first = 0; first < count; first += kLanes) {
    const Doubles distance = simd::load<kLanes>(distances + first);
    const Integers row = simd::load<kLanes>(rows + first);
    Integers before{};
    for (std::size_t j = 0; j < count; ++j) {
      // A lane that compares true holds -1.
      before -= (distances[j] < distance) | ((distances[j] == distance) & (rows[j] < row));
    }
    simd::store(ranks + first, before);
  }
}

}  // namespace

Shortlist::Shortlist(const double* points, std::size_t dimensions, const Index* rows)
    : points_(points), dimensions_(dimensions), rows_(rows), coordinates_(dimensions * kCapacity) {}

void Shortlist::load() {
  for (std::size_t axis = 0; axis < dimensions_; ++axis) {
    for (std::size_t i = 0; i < size_; ++i) {
      coordinates_[axis * kCapacity + i] = points_[positions_[i] * dimensions_ + axis];
    }
  }
}

std::optional<double> Shortlist::select(Index self, double guess, double trusted,
                                        std::span<Index> nearest) {
  measure(coordinates_.data(), size_, points_ + self * dimensions_, dimensions_, distances_.data());

  // The query itself is among the close ones, so it takes one more than `nearest` holds.
  std::array<std::uint16_t, kCapacity> close;
  std::size_t count = 0;
  for (double bound = std::max(guess, trusted / 64); count <= nearest.size(); bound *= 1.7) {
    bound = std::min(bound, trusted);
    count = 0;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < size_; ++i) {
      close[count] = static_cast<std::uint16_t>(i);
      count += distances_[i] <= bound ? 1 : 0;
    }
    if (count > kMostRanked || (count <= nearest.size() && !(bound > 0 && bound < trusted)))
      return {};
  }

  std::array<double, kMostRanked + kLanes> distances;
  std::array<std::int64_t, kMostRanked + kLanes> rows;
  std::array<std::int64_t, kMostRanked + kLanes> ranks;
  for (std::size_t i = 0; i < count; ++i) {
    const Index position = positions_[close[i]];
    distances[i] = distances_[close[i]];
    rows[i] = position == self ? -1 : std::int64_t{rows_[position]};
  }
  std::fill_n(&distances[count], kLanes, kFar);
  std::fill_n(&rows[count], kLanes, 0);
  rank(distances.data(), rows.data(), count, ranks.data());

  std::array<std::uint16_t, kMostRanked> sorted;
  for (std::size_t i = 0; i < count; ++i) sorted[ranks[i]] = close[i];
  for (std::size_t i = 0; i < nearest.size(); ++i) nearest[i] = positions_[sorted[i + 1]];
  return distances_[sorted[nearest.size()]];
}

}  // namespace cloudcut
