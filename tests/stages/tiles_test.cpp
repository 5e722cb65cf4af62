// Each stage in tiles beside its run in one piece, small enough for the sanitizers.

#include "run_stage.hpp"
#include <cloudcut/cloudcut.hpp>
#include <cloudcut/core/moments.hpp>

#include <cmath>
#include <map>
#include <set>

namespace cloudcut::test {
namespace {

struct Finished {
  Frame frame;
  /// Of the last stage before the writer.
  Values keys;
};

class WholeAndTiles : public testing::Test {
 protected:
  void run(const std::string& stages, const std::string& tiles = "{size: 4}") {
    const auto one = [&](const std::string& name, const std::string& top) {
      const std::string output = folder_.path(name + ".ply");
      const RunResult result = run_pipeline(
          folder_.write(name + ".yaml", top + "stages: [{type: read, path: 'generate:" + dataset +
                                            ",rows=3000'}, " + stages + ", {type: write, path: '" +
                                            output + "'}]"));
      EXPECT_EQ(result.tiles > 3, !top.empty());
      return Finished{cloudcut::read(output), result.stages.end()[-2].keys};
    };
    whole = one("whole", "");
    tiled = one("tiled", "tiles: " + tiles + "\n");
  }

  double largest_difference(const std::string& column) const {
    const std::vector<double> a = doubles(whole.frame.at(column));
    const std::vector<double> b = doubles(tiled.frame.at(column));
    double largest = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
      largest = std::max(largest, std::abs(a[i] - b.at(i)));
    return largest;
  }

  std::string dataset = "street";
  Finished whole{Frame(), {}};
  Finished tiled{Frame(), {}};

 private:
  TempFolder folder_;
};

TEST_F(WholeAndTiles, StagesOnRowsAndNeighboursGiveTheSameBits) {
  run("{id: all, type: filter, where: z < 8}, {type: features}, {type: voxel, size: 1}, "
      "{type: propagate, input: [all, voxel], columns: [height, planarity]}, "
      "{type: drop, columns: intensity}");
  EXPECT_TRUE(same_columns(whole.frame, tiled.frame));
}

TEST_F(WholeAndTiles, DenoiseKeepsItsProofAndItsKeys) {
  run("{type: knn, weights: gaussian}, {type: denoise, output: clean, lower: 9000, where: z > 1}",
      "{size: 4, tolerance: 1e-6}");
  const double deviation = moments_of(doubles(whole.frame.at("intensity"))).unit();
  EXPECT_LE(largest_difference("clean"), 1e-6 * deviation);
  for (const auto& [key, value] : whole.keys) EXPECT_NE(tiled.keys.find(key), nullptr) << key;
  EXPECT_EQ(tiled.keys.at("selected").variant(), whole.keys.at("selected").variant());
  const auto components = static_cast<double>(whole.keys.at("components").as<std::int64_t>());
  EXPECT_NEAR(tiled.keys.at("components").as<std::int64_t>(), components, 0.02 * components);
  const double objective = whole.keys.at("objective").as<double>();
  EXPECT_NEAR(tiled.keys.at("objective").as<double>(), objective, 1e-3 * objective);
}

TEST_F(WholeAndTiles, DenoiseWithSparsityAndAWideHaloIsTheWholeProblem) {
  run("{type: knn}, {type: denoise, output: clean, strength: 0.2, sparsity: 0.5, upper: 30000}",
      "{size: 4, halo: 1000}");
  EXPECT_LE(largest_difference("clean"), 1e-4);
}

TEST_F(WholeAndTiles, SmoothCountsEachChangeOnce) {
  dataset = "classified_street";
  run("{type: knn}, {type: smooth, output: smoothed}");
  std::map<std::string, double> expected;
  const std::vector<double> before = doubles(tiled.frame.at("classification"));
  const std::vector<double> after = doubles(tiled.frame.at("smoothed"));
  for (std::size_t row = 0; row < before.size(); ++row) {
    if (before[row] == after[row]) continue;
    ++expected[std::to_string(std::lrint(before[row])) + "->" +
               std::to_string(std::lrint(after[row]))];
  }
  const auto& changes = tiled.keys.at("changes").as<NamedNumbers>();
  EXPECT_GT(expected.size(), 3U);
  EXPECT_EQ((std::map<std::string, double>(changes.begin(), changes.end())), expected);
}

TEST_F(WholeAndTiles, SegmentsAreNumberedWithoutGaps) {
  run("{type: knn}, {type: segment, strength: [0.05, 0.5]}");
  const std::vector<double> labels = doubles(tiled.frame.at("segment"));
  const std::set<double> used(labels.begin(), labels.end());
  EXPECT_EQ(std::ssize(used), tiled.keys.at("components").as<std::int64_t>());
  EXPECT_EQ(*used.rbegin() + 1, static_cast<double>(used.size()));
}

}  // namespace
}  // namespace cloudcut::test
