#include <cloudcut/core/dot.hpp>
#include <cloudcut/core/simd.hpp>

#include <gtest/gtest.h>

#include <numeric>
#include <vector>

namespace cloudcut {
namespace {

TEST(Dot, EveryOrderSumsTheSquaresOfWholeNumbers) {
  for (const std::size_t n : {0, 1, 3, 4, 7, 8, 9, 23, 40'000}) {
    std::vector<double> a(n);
    std::iota(a.begin(), a.end(), 1.0);
    const double expected = static_cast<double>(n * (n + 1) * (2 * n + 1)) / 6;
    EXPECT_EQ(dot(a, a), expected);
    EXPECT_EQ(dot<4>(a.data(), a.data(), n), expected);
    EXPECT_EQ(dot<8>(a.data(), a.data(), n), expected);
    EXPECT_EQ(parallel_dot(a, a), expected);

    std::vector<double> tripled = a;
    add_multiple(tripled.data(), 2, a.data(), n);
    EXPECT_EQ(squared_distance(tripled.data(), a.data(), n), 4 * expected);
  }
}

// A 1 is lost if it is added to 2^60 before that has been taken away again.
TEST(Dot, EachOrderIsFixed) {
  const std::vector<double> a{0x1p60, 1, 1, 1, -0x1p60, 1, 1, 1, 1};
  const std::vector<double> b{0x1p60, 1, -0x1p60, 1, 0, 0, 0, 0, 1};
  const std::vector<double> ones(a.size(), 1);
  EXPECT_EQ(dot(a, ones), 4);
  EXPECT_EQ(dot<4>(a.data(), ones.data(), a.size()), 7);
  EXPECT_EQ(dot<8>(a.data(), ones.data(), a.size()), 7);
  EXPECT_EQ(dot(b, ones), 2);
  EXPECT_EQ(dot<4>(b.data(), ones.data(), b.size()), 1);
  EXPECT_EQ(dot<8>(b.data(), ones.data(), b.size()), 3);
}

TEST(Simd, WorksLaneByLaneAtAnyAddress) {
  std::vector<float> numbers{0, 1, 2, 3, 4, 5, 6, 7, 8};
  const auto loaded = simd::load<8>(&numbers[1]);
  for (int lane = 0; lane < 8; ++lane) EXPECT_EQ(simd::sum(loaded)[lane], 36);
  EXPECT_EQ(simd::sum(simd::load<4>(&numbers[1]))[3], 10);
  const simd::Vector<float, 8> zeros{};
  simd::store(&numbers[1], simd::min(simd::max(loaded, zeros + 3), zeros + 6));
  EXPECT_EQ(numbers, (std::vector<float>{0, 3, 3, 3, 4, 5, 6, 6, 6}));
}

}  // namespace
}  // namespace cloudcut
