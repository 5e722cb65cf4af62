// Runs a pipeline that has a stage of this program's own, then smooths the result's classes.
//
//   own_stage clip.yaml IN OUT

#include <cloudcut/cloudcut.hpp>

#include <algorithm>
#include <cstdio>

namespace {

using namespace cloudcut;

Frame clip(StageContext& context) {
  Frame& frame = context.input();
  const std::string name = context.settings.text("column");
  const double upper = context.settings.number("upper");
  const Column column = frame.at(name).as(Type::float64);
  Buffer<double> values;
  std::size_t clipped = 0;
  for (const double value : column.values<double>()) {
    values.push_back(std::min(value, upper));
    clipped += value > upper ? 1 : 0;
  }
  frame.assign(name, Column(std::move(values), column.width()));
  context.summary.set("clipped", clipped);
  return frame;
}

Section before_and_after(const Settings& settings, const Frame&, const Frame&) {
  const Layer layer{.name = settings.text("column"), .columns = {settings.text("column")}};
  return {.after = layer, .before = layer};
}

Stage clip_stage() {
  return {
      .type = "clip",
      .help = "Lowers the values above a limit to it.",
      .options =
          {{.name = "column", .kind = Kind::column, .help = "Its name.", .fallback = "intensity"},
           {.name = "upper", .kind = Kind::number, .help = "The limit.", .required = true}},
      .tiling = Tiling::rows,
      .section = before_and_after,
      .run = clip,
  };
}

}  // namespace

int main(int count, char** words) try {
  if (count != 4) throw ConfigError("give a pipeline file, an input and an output");
  const std::string input = words[2];
  const std::string output = words[3];

  const RunResult result = run_pipeline(words[1], {{"input", input}, {"output", output}},
                                        {.report = output + ".html"}, {clip_stage()});
  std::printf("clipped %ld values\n", result.stages[1].keys.at("clipped").as<std::int64_t>());

  Frame scan = cloudcut::read(output);
  scan = run_stage("knn", {scan}).frame;
  scan = run_stage("smooth", {scan}, {{"strength", 0.5}}).frame;
  cloudcut::write(output, scan);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
