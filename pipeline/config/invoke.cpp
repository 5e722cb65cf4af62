#include <cloudcut/core/names.hpp>
#include <cloudcut/pipeline/config/invoke.hpp>
#include <cloudcut/pipeline/config/participation.hpp>
#include <cloudcut/pipeline/config/results.hpp>

#include <fmt/core.h>

namespace cloudcut {
namespace {

Frame run_on_participants(const Stage& stage, StageContext& context, GraphUse use) {
  for (Frame& other : std::span(context.inputs).subspan(1)) {
    if (const auto participants = participants_of(other)) other = other.take(participants->rows);
  }
  // A graph knows them even where the values come as bare arrays.
  std::shared_ptr<const Participants> participants;
  if (use == GraphUse::needs) participants = context.input().graph()->layout().participants;
  if (!participants) participants = participants_of(context.input());
  return run_on(participants, context, use, [&](StageContext& inner) {
    for (const Option& option : stage.options) {
      if (option.kind != Kind::names || option.name == "output") continue;
      warn_of_sentinels(inner.input(), inner.settings.texts(option.name), inner.monitor);
    }
    return stage.run(inner);
  });
}

}  // namespace

const Stage& find_stage(std::span<const Stage> stages, std::string_view type,
                        const Location& location) {
  std::vector<std::string> types;
  for (const Stage& stage : stages) {
    if (stage.type == type) return stage;
    types.push_back(stage.type);
  }
  throw ConfigError(location,
                    fmt::format("there is no stage type '{}'; {}", type, suggest(type, types)));
}

void check_settings(const Stage& stage, const Settings& settings, const Location& location) {
  try {
    if (stage.check != nullptr) stage.check(settings);
  } catch (const ConfigError& error) {
    if (!error.location().place.empty()) throw;
    throw ConfigError(location, error.what());
  }
}

Settings configure(const Stage& stage, std::span<const Argument> arguments) {
  Settings settings(stage.type, stage.options, arguments);
  check_settings(stage, settings, {});
  return settings;
}

GraphPlan graph_plan_of(const Stage& stage, const Settings& settings) {
  return stage.graph_plan != nullptr ? stage.graph_plan(settings) : GraphPlan{stage.graph};
}

Frame run_checked(const Stage& stage, StageContext& context) {
  if (!needs_settling(stage) || context.inputs.empty()) return run_settled(stage, context);
  const Settings settings = settled(stage, context.settings, context.input(), context.monitor);
  StageContext inner{settings, std::move(context.inputs), context.monitor, context.summary};
  Frame frame = run_settled(stage, inner);
  context.summary = std::move(inner.summary);
  return frame;
}

Frame run_settled(const Stage& stage, StageContext& context) {
  context.monitor.check();
  const GraphUse use = graph_plan_of(stage, context.settings).use;
  if (use == GraphUse::needs && !context.input().graph()) {
    throw ConfigError(fmt::format("{} needs a graph, and its input has none", stage.type));
  }
  const bool sees_all = stage.sees_every_row || context.inputs.empty();
  Frame frame = sees_all ? stage.run(context) : run_on_participants(stage, context, use);
  if (use == GraphUse::drops) frame.set_graph(nullptr);
  if (use == GraphUse::makes) {
    if (!frame.graph()) throw std::logic_error(stage.type + " made no graph");
    context.summary.set("edges", frame.graph()->edge_count());
  }
  return frame;
}

}  // namespace cloudcut
