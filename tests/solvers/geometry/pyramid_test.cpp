#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/solvers/geometry/pyramid.hpp>

#include <algorithm>
#include <cmath>
#include <map>

namespace cloudcut {
namespace {

std::map<std::string, float> features_at(const Pyramid& pyramid, Index row) {
  const std::vector<std::string> names = Pyramid::names(std::vector<std::string>{"shade"});
  std::vector<float> values(names.size());
  pyramid.load(row, values);
  std::map<std::string, float> named;
  for (std::size_t f = 0; f < names.size(); ++f) named[names[f]] = values[f];
  return named;
}

TEST(Pyramid, ASlopeAndAPoleHaveTheirShapesAtEveryLevel) {
  std::vector<double> points;
  for (int i = 0; i < 40 * 40; ++i) {
    const double x = i % 40;
    points.insert(points.end(), {5e5 + x, std::floor(i / 40.0), 0.75 * x});
  }
  for (int i = 0; i < 60; ++i) points.insert(points.end(), {5e5 + 200, 0, 1.0 * i});
  points.insert(points.end(), {NAN, 0, 0});
  std::vector<float> shade(points.size() / 3, 7);
  shade[20 * 40 + 20] = NAN;
  const Pyramid pyramid(points, shade, 1);

  auto slope = features_at(pyramid, 20 * 40 + 20);
  auto pole = features_at(pyramid, 40 * 40 + 30);
  for (const std::string level : {"_0", "_1", "_2", "_3", "_4"}) {
    EXPECT_NEAR(slope["flatness" + level], 0.8, 1e-6);
    EXPECT_NEAR(slope["scattering" + level], 0, 1e-6);
    EXPECT_NEAR(slope["off_plane" + level], 0, 1e-4);
    EXPECT_EQ(slope["mean_shade" + level], 7);
    EXPECT_NEAR(pole["linearity" + level], 1, 1e-6);
    EXPECT_NEAR(pole["steepness" + level], 1, 1e-6);
  }
  EXPECT_EQ(pole["above_lowest_0"], 6);
  EXPECT_EQ(pole["above_bottom_1"], 30);
  EXPECT_EQ(pole["below_top_1"], 29);
  for (const auto& [name, value] : features_at(pyramid, 40 * 40 + 60))
    EXPECT_TRUE(std::isnan(value));
}

TEST(Pyramid, NeitherTheOrderNorThePointsBeyondItsReachChangeABit) {
  Random random(3);
  std::vector<double> points, near;
  std::vector<float> shade, near_shade;
  for (int i = 0; i < 3000; ++i) {
    // Rounded, so that distances tie.
    for (const double extent : {200.0, 6.0, 3.0})
      points.push_back(std::rint(4 * random.uniform(-extent, extent)) / 4);
    shade.push_back(static_cast<float>(points.back() * points.back() / 3));
  }
  std::vector<Index> rows;
  for (Index row = 3000; row-- > 0;) {
    const double* point = &points[std::size_t{3} * row];
    if (std::abs(point[0]) > 10 + pyramid_reach(1)) continue;
    rows.push_back(row);
    near.insert(near.end(), point, point + 3);
    near_shade.push_back(shade[row]);
  }
  ASSERT_LT(rows.size(), 1500U);
  const Pyramid whole(points, shade, 1), part(near, near_shade, 1);
  for (Index i = 0; i < rows.size(); ++i) {
    if (std::abs(near[std::size_t{3} * i]) > 10) continue;
    ASSERT_EQ(features_at(whole, rows[i]), features_at(part, i));
  }
}

TEST(Pyramid, TheSpacingOfALatticeIsItsDiagonal) {
  std::vector<double> points;
  for (int i = 0; i < 50 * 50; ++i)
    points.insert(points.end(), {i % 50 / 4.0, std::floor(i / 50.0) / 4, 0});
  EXPECT_DOUBLE_EQ(cloud_spacing(points), std::sqrt(2) / 4);
  EXPECT_EQ(cloud_spacing(std::vector<double>(30, 5)), 1);
}

}  // namespace
}  // namespace cloudcut
