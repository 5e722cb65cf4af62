// The stages that select, join, thin and transform rows. PCA meets its peer in tests/app.

#include "run_stage.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/stages/common/where.hpp>

#include <array>
#include <cmath>
#include <map>

namespace cloudcut::test {
namespace {

using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

std::vector<Edge> edges_of(const Frame& frame) {
  return {frame.graph()->edges().begin(), frame.graph()->edges().end()};
}

Frame line(const Numbers& x) {
  return frame_of({{"x", column_of(x)}, {"y", column_of(Numbers(x.size()))}});
}

/// On a coarse lattice, so that there are copies and ties.
Frame lattice_points(std::size_t rows, std::uint64_t seed) {
  Random random(seed);
  Frame frame(rows);
  for (const char* axis : {"x", "y", "z"}) {
    Numbers values(rows);
    for (double& value : values) value = static_cast<double>(random.below(64)) / 4 - 8;
    frame.add(axis, column_of(values));
  }
  return frame;
}

/// A square, a triangle on one of its sides, and a degenerate face.
Frame small_mesh() {
  Frame frame = line({0, 1, 2, 3, 4, 5});
  frame.metadata().faces =
      std::make_shared<Faces>(Faces{{0, 4, 7, 10}, {0, 1, 2, 3, 3, 2, 4, 4, 4, 2}});
  return frame;
}

TEST(Mesh, LinksEachSideOnce) {
  EXPECT_EQ(edges_of(run_stage("mesh", {small_mesh()}).frame),
            (std::vector<Edge>{{0, 1}, {0, 3}, {1, 2}, {2, 3}, {2, 4}, {3, 4}}));
  EXPECT_TRUE(throws<DataError>([] { run_stage("mesh", {line({1})}); }, {"no faces"}));
}

TEST(Filter, KeepsRowsWithTheirEdgesAndFaces) {
  Frame frame = small_mesh();
  frame.set_graph(std::make_shared<Graph>(
      Graph(6, {{0, 2}, {4, 2}}, {0.5, 3}, {.order = {5, 4, 3, 2, 1, 0}, .outside = {1, 5}})));
  const Frame kept = run_stage("filter", {frame}, {{"where", "x >= 2"}}).frame;
  EXPECT_EQ(doubles(kept.at("x")), (Numbers{2, 3, 4, 5}));
  EXPECT_EQ(edges_of(kept), (std::vector<Edge>{{2, 0}}));
  EXPECT_EQ(kept.graph()->weight(0), 3);
  EXPECT_EQ(kept.graph()->layout().order, (Buffer<Index>{3, 2, 1, 0}));
  EXPECT_EQ(kept.graph()->layout().outside, std::vector<Index>{3});
  EXPECT_EQ(kept.metadata().faces->corners, (Buffer<Index>{1, 0, 2, 2, 2, 0}));

  const StageResult none = run_stage("filter", {frame}, {{"where", "x > 9"}});
  EXPECT_EQ(none.frame.rows(), 0);
  EXPECT_EQ(none.warnings.size(), 1);
  EXPECT_TRUE(throws<ConfigError>(
      [] {
        run_stage("filter", {Frame()}, {{"where", "x >"}});
      },
      {"`where`, character 4"}));
}

TEST(Where, ChangesOnlyTheSelectedRows) {
  const Where where(Mask{1, 0});
  Frame frame = frame_of({{"value", column_of<std::uint8_t>({10, 20})},
                          {"id", column_of<std::int64_t>({1, INT64_MAX})},
                          {"name", Column::text({0, 1}, {"ash", "oak"})}});
  where.assign(frame, "clean", column_of({1.5, 2.5}), frame.at("value"));
  where.assign(frame, "value", column_of({11.6, 999}), frame.at("value"));
  where.assign(frame, "id", column_of({2, NAN}));
  where.assign(frame, "name", Column::text({0, 0}, {"elm"}));
  where.assign(frame, "side", column_of<std::uint8_t>({1, 1}));
  where.assign(frame, "scores", column_of({1, 2, 3, 4}, 2));
  EXPECT_TRUE(same_columns(frame, frame_of({{"value", column_of<std::uint8_t>({12, 20})},
                                            {"id", column_of<std::int64_t>({2, INT64_MAX})},
                                            {"name", Column::text({1, 0}, {"oak", "elm"})},
                                            {"clean", column_of({1.5, 20})},
                                            {"side", column_of<std::int32_t>({1, -1})},
                                            {"scores", column_of({1, 2, NAN, NAN}, 2)}})));
  EXPECT_TRUE(throws<DataError>(
      [&] {
        where.assign(frame, "value", column_of({999, 0}));
      },
      {"row 1", "does not fit"}));
}

TEST(Merge, JoinsRowsOrColumns) {
  Frame other = line({1, 5});
  other.add("label", column_of({7, 8}));
  const OptionTexts columns = {{"mode", "columns"}};
  const Frame wide = run_stage("merge", {line({1, 2}), other, other}, columns).frame;
  EXPECT_EQ(wide.names(), (Names{"x", "y", "x_2", "label", "x_3"}));
  EXPECT_EQ(doubles(wide.at("x_2")), (Numbers{1, 5}));
  EXPECT_EQ(doubles(run_stage("merge", {line({3}), other}).frame.at("x")), (Numbers{3, 1, 5}));

  EXPECT_TRUE(throws<DataError>(
      [&] {
        run_stage("merge", {line({3}), other}, columns);
      },
      {"input 2", "2 rows"}));
  Frame upright = other;
  upright.metadata().shape = {2, 1};
  other.metadata().shape = {1, 2};
  EXPECT_TRUE(throws<DataError>([&] { run_stage("merge", {upright, other}, columns); }, {"1 x 2"}));
}

TEST(Voxel, AveragesMeasurementsAndVotesOnLabels) {
  Frame frame = line({0.25, -0.5, NAN, 0.5, 0.75, 1e300});
  frame.add("intensity", column_of<std::uint16_t>({10, 7, 0, 20, 32, 1}));
  frame.add("height", column_of({0.5, 2, 0, NAN, 1.5, 1}));
  frame.add("classification", column_of({2, 1, 0, 6, 6, 1}));
  frame.add("tied", column_of<std::int32_t>({9, 1, 0, 3, 6, 1}));
  frame.add("seed", Column::text({-1, -1, 0, -1, 0, 0}, {"oak"}));
  const Frame thin = run_stage("voxel", {frame}, {{"size", "1"}}).frame;
  Frame expected = line({0.5, -0.5, 1e300});
  expected.add("intensity", column_of<std::uint16_t>({21, 7, 1}));
  expected.add("height", column_of({1, 2, 1}));
  expected.add("classification", column_of({6, 1, 1}));
  expected.add("tied", column_of<std::int32_t>({9, 1, 1}));
  expected.add("seed", Column::text({0, -1, 0}, {"oak"}));
  expected.add("count", column_of<std::int32_t>({3, 1, 1}));
  EXPECT_TRUE(same_columns(thin, expected));

  const OptionTexts asked = {{"size", "1"}, {"average", "tied"}};
  EXPECT_EQ(doubles(run_stage("voxel", {frame}, asked).frame.at("tied"))[0], 6);
  EXPECT_EQ(run_stage("voxel", {frame.take({})}, asked).frame.rows(), 0);
}

TEST(Voxel, CountsAgreeWithAMap) {
  const auto tally = [](const Frame& frame, const Numbers& weights) {
    const Numbers xyz = doubles(frame.numbers(Names{"x", "y", "z"}));
    std::map<std::array<double, 3>, double> counts;
    for (std::size_t i = 0; i < frame.rows(); ++i) {
      counts[{std::floor(xyz[3 * i]), std::floor(xyz[3 * i + 1]), std::floor(xyz[3 * i + 2])}] +=
          weights[i];
    }
    return counts;
  };
  const Frame frame = lattice_points(20'000, 1);
  const Frame thin = run_stage("voxel", {frame}, {{"size", "1"}}).frame;
  const auto expected = tally(frame, Numbers(frame.rows(), 1));
  EXPECT_EQ(thin.rows(), expected.size());
  EXPECT_TRUE(tally(thin, doubles(thin.at("count"))) == expected);
}

TEST(Propagate, AgreesWithBruteForce) {
  Frame source = lattice_points(40'000, 2);
  Numbers numbers(source.rows());
  for (std::size_t i = 0; i < numbers.size(); ++i) numbers[i] = static_cast<double>(i);
  source.add("row", column_of(numbers));
  const Frame all = lattice_points(300, 3);
  const Numbers from = doubles(source.numbers(Names{"x", "y", "z"}));
  const Numbers to = doubles(all.numbers(Names{"x", "y", "z"}));
  Numbers expected(all.rows());
  for (std::size_t q = 0; q < all.rows(); ++q) {
    double best = INFINITY;
    const double* b = &to[3 * q];
    for (const double *first = from.data(), *a = first, *end = a + from.size(); a < end; a += 3) {
      const double x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2];
      if (x * x + y * y + z * z >= best) continue;
      best = x * x + y * y + z * z;
      expected[q] = static_cast<double>(a - first) / 3;
    }
  }
  EXPECT_EQ(doubles(run_stage("propagate", {all, source}, {{"columns", "row"}}).frame.at("row")),
            expected);
}

TEST(Propagate, LeavesUnreachedRowsAlone) {
  Frame all = line({0, NAN, 1.25, 9, 0.25});
  all.add("value", column_of<std::uint8_t>({1, 2, 3, 4, 5}));
  Frame source = line({NAN, 1, 0});
  source.add("value", column_of({0, 70.2, 60}));
  source.add("segment", column_of<std::int32_t>({0, 1, 2}));
  const StageResult result =
      run_stage("propagate", {all, source},
                {{"columns", "value,segment"}, {"max_distance", "0.25"}, {"where", "value != 5"}});
  EXPECT_EQ(doubles(result.frame.at("value")), (Numbers{60, 2, 70, 4, 5}));
  EXPECT_EQ(doubles(result.frame.at("segment")), (Numbers{2, -1, 1, -1, -1}));
  EXPECT_EQ(result.number("unreached"), 2);
}

TEST(Standardize, CopesWithConstantAndMissingValues) {
  const Frame frame =
      frame_of({{"features", column_of<std::uint8_t>({1, 1, 3, 3})},
                {"more", column_of({0.1, 6e6, 0.1, NAN, 0.1, 6e6 + 0.5, NAN, NAN}, 2)}});
  const Frame scaled = run_stage("standardize", {frame}, {{"columns", "features,more"}}).frame;
  const Numbers expected = {-1, 0, -1, -1, 0, NAN, 1, 0, 1, 1, NAN, NAN};
  EXPECT_EQ(testing::PrintToString(doubles(scaled.at("features"))),
            testing::PrintToString(expected));
}

TEST(Pca, FindsALineAndPointsAlongIt) {
  // (100, 7) plus -1, 0 and 1 times (3, -4), then a row of unknowns.
  const Frame frame = frame_of({{"features", column_of({97, 11, 100, NAN, 103, 3, NAN, NAN}, 2)}});
  const StageResult result = run_stage("pca", {frame}, {{"dimensions", "1"}});
  const Numbers scores = doubles(result.frame.at("features"));
  for (std::size_t row = 0; row < 3; ++row) EXPECT_NEAR(scores[row], 5.0 - 5.0 * row, 1e-12);
  EXPECT_TRUE(std::isnan(scores[3]));
  EXPECT_NEAR(result.number("explained_variance"), 1, 1e-12);
  EXPECT_EQ(run_stage("pca", {frame}).number("dimensions"), 2);
  EXPECT_EQ(run_stage("pca", {frame.take({})}).frame.rows(), 0);
  EXPECT_EQ(doubles(run_stage("pca", {frame.take(std::vector<Index>{0})}).frame.at("features")),
            Numbers{0});
}

TEST(Rows, ResultsDoNotDependOnThreads) {
  const Frame frame = lattice_points(40'000, 4);
  const std::pair<std::string, OptionTexts> stages[] = {{"voxel", {{"size", "0.7"}}},
                                                        {"standardize", {{"columns", "x,y,z"}}},
                                                        {"pca", {{"columns", "x,y,z"}}}};
  for (const auto& stage : stages) {
    std::vector<Frame> results;
    for (const int threads : {1, 4}) {
      with_threads(threads,
                   [&] { results.push_back(run_stage(stage.first, {frame}, stage.second).frame); });
    }
    EXPECT_TRUE(same_columns(results[0], results[1])) << stage.first;
  }
}

}  // namespace
}  // namespace cloudcut::test
