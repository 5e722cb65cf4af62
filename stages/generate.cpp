#include <cloudcut/datasets/datasets.hpp>
#include <cloudcut/pipeline/config/stage.hpp>

#include <fmt/core.h>

namespace cloudcut::generate_stage {
namespace {

Option dataset_option() {
  Option option{
      .name = "dataset", .kind = Kind::choice, .help = "What to make.", .fallback = "street"};
  for (const Dataset& dataset : datasets()) {
    option.words.push_back(dataset.name);
    option.help +=
        fmt::format(" `{}` ({} rows): {}", dataset.name, dataset.default_rows, dataset.help);
  }
  return option;
}

Frame run(StageContext& context) {
  const Settings& settings = context.settings;
  const Dataset& dataset = datasets()[settings.choice<std::size_t>("dataset")];
  return dataset.generate({
      .rows = settings.has("rows") ? settings.integer("rows") : dataset.default_rows,
      .seed = static_cast<std::uint64_t>(settings.integer("seed")),
      .noise = settings.optional_number("noise"),
      .density = settings.optional_number("density"),
      .monitor = context.monitor,
  });
}

GraphPlan graph_plan(const Settings& settings) {
  const bool has_graph = datasets()[settings.choice<std::size_t>("dataset")].has_graph;
  return {has_graph ? GraphUse::may_make : GraphUse::keeps};
}

}  // namespace

Stage declare() {
  return {
      .type = "generate",
      .help = "Makes seeded data with a known `truth` column.",
      .options =
          {
              dataset_option(),
              {.name = "rows",
               .kind = Kind::integer,
               .help = "How many rows to make. By default, the dataset's usual number.",
               .range = between(0, kMaxRows)},
              {.name = "seed",
               .kind = Kind::integer,
               .help = "The same seed gives the same data.",
               .fallback = "0",
               .range = at_least(0)},
              {.name = "noise",
               .kind = Kind::number,
               .help = "The standard deviation of the noise. By default, the dataset's own.",
               .range = between(0, 1e6)},
              {.name = "density",
               .kind = Kind::number,
               .help = "The edges per row of `random_graph`. By default 3.",
               .range = at_least(0)},
          },
      .inputs = Inputs::none,
      .graph_plan = graph_plan,
      .run = run,
  };
}

}  // namespace cloudcut::generate_stage
