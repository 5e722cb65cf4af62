#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/graph/neighbours.hpp>

#include <algorithm>
#include <array>
#include <cmath>

namespace cloudcut {
namespace {

using Doubles = std::vector<double>;
using Lists = std::vector<std::vector<Index>>;

Lists by_row(const Neighbours& neighbours) {
  Lists lists(neighbours.rows.size());
  for (std::size_t i = 0; i < neighbours.placed; ++i) {
    for (const Index v : neighbours.of(i)) {
      if (v != kNoIndex) lists[neighbours.rows[i]].push_back(neighbours.rows[v]);
    }
  }
  return lists;
}

Lists brute_force(const Doubles& points, std::size_t dimensions, std::size_t k, double limit) {
  Lists lists(points.size() / dimensions);
  for (Index u = 0; u < lists.size(); ++u) {
    std::vector<std::pair<double, Index>> all;
    for (Index v = 0; v < lists.size(); ++v) {
      const double d =
          squared_distance(&points[u * dimensions], &points[v * dimensions], dimensions);
      if (u != v && d <= limit * limit) all.emplace_back(d, v);
    }
    const auto last = all.begin() + static_cast<std::ptrdiff_t>(std::min(k, all.size()));
    std::partial_sort(all.begin(), last, all.end());
    for (auto entry = all.begin(); entry != last; ++entry) lists[u].push_back(entry->second);
  }
  return lists;
}

/// Clumps whose axes narrow as principal components do.
Doubles clumps(std::size_t rows, std::size_t dimensions) {
  Doubles points(rows * dimensions);
  Random random(1);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::size_t axis = i % dimensions;
    const double centre = 3 * Random(i / dimensions % 7, axis).normal();
    points[i] = (centre + random.normal()) / std::sqrt(1.0 + static_cast<double>(axis));
  }
  return points;
}

// Lattices make ties and copies. Clumps far from the centre differ only past a float's last digit,
// and the extreme units overflow or underflow even a double.
TEST(WideKnn, ExactEqualsBruteForceWhereFloatsCannotTell) {
  constexpr std::array kUnits = {1.0, 0.01, 1e-30, 1e30, 1e-165, 1e160, 1e-320};
  constexpr std::array kOffsets = {0.0, 1e2, 1e4, 1e7, 1e12};
  for (std::uint64_t seed = 0; seed < 105; ++seed) {
    Random random(seed);
    const std::size_t dimensions = 1 + random.below(50);
    const std::size_t rows = seed < 3 ? seed : random.below(seed % 8 == 0 ? 600 : 90);
    const double unit = kUnits[seed % kUnits.size()];
    Doubles points(rows * dimensions);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const std::size_t row = i / dimensions;
      const double x = seed % 3 == 0 ? random.normal() : static_cast<double>(random.below(2));
      const double clump = kOffsets[seed % kOffsets.size()] * static_cast<double>(row % 3);
      points[i] = seed % 6 == 2 && row % 4 > 0 ? unit : unit * (clump + x);
      if (random.below(2000) == 0) points[i] = NAN;
    }
    const std::size_t k = seed % 20 == 7 ? 1000 : 1 + random.below(10);
    const double limit = seed % 4 == 1 ? 3 * unit : INFINITY;
    ASSERT_EQ(by_row(wide::exact_neighbours(points, dimensions, k, limit, {})),
              brute_force(points, dimensions, k, limit))
        << "seed " << seed;
  }
}

TEST(WideKnn, ExactEqualsTheKdTreeOnAnyNumberOfThreads) {
  for (const std::size_t dimensions : {2, 20}) {
    const Doubles points = clumps(5000, dimensions);
    Neighbours alone;
    Neighbours shared;
    const auto search = [&] { return wide::exact_neighbours(points, dimensions, 7, INFINITY, {}); };
    test::with_threads(1, [&] { alone = search(); });
    test::with_threads(3, [&] { shared = search(); });
    EXPECT_TRUE(by_row(alone) == by_row(find_neighbours(points, dimensions, 7, INFINITY, {})));
    EXPECT_TRUE(alone.rows == shared.rows && alone.lists == shared.lists);
  }
}

TEST(WideKnn, ApproximateFindsNearlyAllAmongCopiesAndNan) {
  Doubles points = clumps(4000, 30);
  std::fill_n(points.begin(), 500 * 30, 0.25);
  points.back() = NAN;
  const Lists truth = by_row(wide::exact_neighbours(points, 30, 10, INFINITY, {}));
  const Lists found = by_row(wide::approximate_neighbours(points, 30, 10, INFINITY, {}));
  std::size_t hits = 0;
  for (std::size_t u = 0; u < truth.size(); ++u) {
    ASSERT_EQ(found[u].size(), truth[u].size());
    for (const Index v : found[u]) hits += std::ranges::count(truth[u], v);
  }
  EXPECT_GE(hits, 39'200);
  for (const std::size_t rows : {0, 1, 2, 9}) {
    const Doubles few = clumps(rows, 30);
    EXPECT_EQ(by_row(wide::approximate_neighbours(few, 30, 10, 7, {})),
              brute_force(few, 30, 10, 7));
  }
}

TEST(WideKnn, OnlyLargeWideTablesAreApproximateUnasked) {
  using enum KnnMethod;
  EXPECT_EQ(chosen_method(100'000'000, 3, automatic), exact);
  EXPECT_EQ(chosen_method(5000, 5000, automatic), exact);
  EXPECT_EQ(chosen_method(1'000'000, 100, automatic), approximate);
  EXPECT_EQ(chosen_method(1'000'000, 100, exact), exact);
  EXPECT_EQ(chosen_method(100, 100, approximate), approximate);
}

}  // namespace
}  // namespace cloudcut
