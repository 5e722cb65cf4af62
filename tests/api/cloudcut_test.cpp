#include "support/support.hpp"
#include <cloudcut/cloudcut.hpp>

namespace cloudcut::test {
namespace {

/// Six points in a row, of which the third has a stray class.
Frame row_of_points() {
  Frame frame(6);
  frame.add("x", Column(Buffer<double>{0, 1, 2, 3, 4, 5}));
  frame.add("y", Column(Buffer<double>(6, 0.0)));
  frame.add("classification", Column(Buffer<std::uint8_t>{2, 2, 6, 2, 2, 2}));
  return frame;
}

Frame add_step(StageContext& context) {
  std::vector<double> x = doubles(context.input().at("x"));
  for (double& value : x) value += context.settings.numbers("steps").back();
  context.input().set("moved", Column(Buffer<double>(x.begin(), x.end())));
  context.summary.set("seen", x.size());
  context.monitor.warn("moved");
  return context.input();
}

Stage moving_stage(const std::string& type) {
  return {.type = type,
          .help = "Moves <x>.",
          .options = {{.name = "steps", .kind = Kind::numbers, .help = ""}},
          .tiling = Tiling::rows,
          .section =
              [](const Settings&, const Frame&, const Frame&) {
                return Section{{"moved", Meaning::values, {"moved"}}};
              },
          .run = add_step};
}

std::string moving_pipeline(const TempFolder& folder, const std::string& type) {
  cloudcut::write(folder.path("in.ply"), cloudcut::read("generate:street,rows=2000"));
  return folder.write("move.yaml",
                      "vars: {in: a, out: b, steps: 0}\nstages:\n"
                      "  - {type: read, path: '${in}'}\n"
                      "  - {type: " +
                          type +
                          ", steps: '${steps}'}\n"
                          "  - {type: write, path: '${out}'}\n");
}

TEST(Api, ReadsAndWritesWithTheStagesOptions) {
  const TempFolder folder;
  const Frame table = cloudcut::read(folder.write("a.csv", "1;2\n3;4\n"),
                                     {{"names", std::vector<std::string>{"u", "v"}}});
  EXPECT_EQ(doubles(table.at("v")), (std::vector<double>{2, 4}));
  cloudcut::write(folder.path("b.ply"), row_of_points(), {{"storage", "ascii"}});
  EXPECT_TRUE(mentions(file_bytes(folder.path("b.ply")), {"format ascii"}));
  EXPECT_TRUE(same_columns(cloudcut::read(folder.path("b.ply")), row_of_points()));
  EXPECT_TRUE(throws<ConfigError>([&] { cloudcut::read(folder.path("c.laz")); }, {"c.laz"}));
}

TEST(Api, RunsAStageWithTypedOptions) {
  const Frame linked = run_stage("knn", {row_of_points()}, {{"k", 2}}).frame;
  const StageResult smoothed = run_stage("smooth", {linked}, {{"strength", 1.0 / 0.3}});
  EXPECT_EQ(doubles(smoothed.frame.at("classification")), std::vector<double>(6, 2));
  EXPECT_EQ(smoothed.summary.at("strength").as<double>(), 1.0 / 0.3);
  EXPECT_TRUE(throws<ConfigError>([&] { run_stage("smooth", {row_of_points()}); }, {"a graph"}));
  EXPECT_TRUE(throws<ConfigError>([&] { run_stage("smooth", {}); }, {"one input, not 0"}));
  EXPECT_TRUE(throws<ConfigError>([&] { run_stage("knn", {linked}, {{"k", 1.5}}); }, {"1.5"}));
}

TEST(Api, TheCallersStageRunsWholeAndInTilesAndHidesOurs) {
  for (const char* type : {"move", "voxel"}) {
    for (const Value& size : {Value(), Value(2)}) {
      const TempFolder folder;
      Recorder recorder;
      const RunResult result = run_pipeline(moving_pipeline(folder, type),
                                            {{"in", folder.path("in.ply")},
                                             {"out", folder.path("out.ply")},
                                             {"steps", std::vector{1.0, 10.0}},
                                             {"tiles.size", size}},
                                            {.report = folder.path("report.html")},
                                            {moving_stage(type)}, Monitor(recorder));
      EXPECT_EQ(result.tiles > 3, !size.is_null());
      EXPECT_EQ(result.stages[1].keys.at("seen").as<std::int64_t>(), 2000);
      const Frame out = cloudcut::read(folder.path("out.ply"));
      std::vector<double> expected = doubles(out.at("x"));
      for (double& x : expected) x += 10;
      EXPECT_EQ(doubles(out.at("moved")), expected);
      EXPECT_TRUE(mentions(recorder.warnings.at(0), {type, "moved"}));
      EXPECT_TRUE(mentions(file_bytes(folder.path("report.html")), {"Moves &#60;x&#62;.<"}));
    }
  }
}

TEST(Api, APipelineCanBeCancelled) {
  const TempFolder folder;
  Recorder recorder;
  recorder.cancel = true;
  EXPECT_TRUE(throws<Cancelled>([&] {
    run_pipeline(moving_pipeline(folder, "move"),
                 {{"in", folder.path("in.ply")}, {"out", folder.path("out.ply")}}, {},
                 {moving_stage("move")}, Monitor(recorder));
  }));
  EXPECT_EQ(folder.list(), (std::vector<std::string>{"in.ply", "move.yaml"}));
}

}  // namespace
}  // namespace cloudcut::test
