#include <cloudcut/api/cloudcut.hpp>
#include <cloudcut/api/launch.hpp>
#include <cloudcut/pipeline/config/yaml.hpp>
#include <cloudcut/stages/registry.hpp>

#include <fmt/core.h>

namespace cloudcut {
namespace {

/// Spells a value as a user would type it. Numbers read back exactly.
struct Typist {
  void operator()(std::monostate /*null*/) const {}
  void operator()(const NamedNumbers& /*numbers*/) const {
    throw ConfigError(fmt::format("`{}` cannot take numbers by name", argument.name));
  }
  template <class T>
  void operator()(const std::vector<T>& items) const {
    argument.is_list = true;
    for (const T& item : items) (*this)(item);
  }
  template <class T>
  void operator()(const T& item) const {
    argument.items.push_back(fmt::format("{}", item));
  }

  Argument& argument;
};

std::vector<Argument> arguments_of(const Keywords& keywords) {
  std::vector<Argument> arguments;
  for (const auto& [name, value] : keywords) {
    std::visit(Typist{arguments.emplace_back(Argument{name, {}})}, value.variant());
  }
  return arguments;
}

std::vector<std::string> assignments_of(const Keywords& vars) {
  std::vector<std::string> assignments;
  for (const Argument& var : arguments_of(vars)) {
    if (!var.is_list && var.items.empty()) continue;
    std::string list;
    for (const std::string& item : var.items)
      list += (list.empty() ? "" : ", ") + yaml_scalar(item);
    assignments.push_back(var.name + '=' + (var.is_list ? '[' + list + ']' : var.items[0]));
  }
  return assignments;
}

Keywords with_path(Keywords options, const std::string& path) {
  options.insert(options.begin(), {"path", path});
  return options;
}

void require_inputs(const Stage& stage, std::size_t count) {
  constexpr const char* kExpected[] = {"no input", "one input", "two or more inputs"};
  const auto expected = static_cast<std::size_t>(stage.inputs);
  if (std::min<std::size_t>(count, 2) == expected) return;
  throw ConfigError(fmt::format("{} takes {}, not {}", stage.type, kExpected[expected], count));
}

/// Passes on what the stages of a run say, with their ids.
class MonitorObserver final : public RunObserver {
 public:
  explicit MonitorObserver(const Monitor& monitor) : monitor_(monitor) {}

  void on_note(const Node& node, std::string_view message) override {
    monitor_.note(fmt::format("{}: {}", node.id, message));
  }
  void on_warning(const Node& node, std::string_view message) override {
    monitor_.warn(fmt::format("{}: {}", node.id, message));
  }
  void on_file(const FileRecord& record, std::span<const StageRecord> /*stages*/,
               std::size_t /*count*/) override {
    if (record.status == FileStatus::failed) monitor_.warn(record.error);
  }
  bool cancelled() const override {
    try {
      monitor_.check();
      return false;
    } catch (const Cancelled&) {
      return true;
    }
  }

 private:
  Monitor monitor_;
};

}  // namespace

Frame read(const std::string& path, const Keywords& options, const Monitor& monitor) {
  return run_stage("read", {}, with_path(options, path), monitor).frame;
}

void write(const std::string& path, const Frame& frame, const Keywords& options,
           const Monitor& monitor) {
  run_stage("write", {frame}, with_path(options, path), monitor);
}

StageResult run_stage(std::string_view type, std::vector<Frame> inputs, const Keywords& options,
                      const Monitor& monitor) {
  const Stage& stage = find_stage(all_stages(), type);
  require_inputs(stage, inputs.size());
  // A plan of one node finds its files and checks them, as it would in a pipeline.
  Dag dag;
  dag.nodes.push_back(
      {stage.type, &stage, Settings(stage.type, stage.options, arguments_of(options)), {}, {}});
  const Settings settings = Plan(std::move(dag)).nodes_of(0).front().settings;
  StageContext context{settings, std::move(inputs), monitor};
  Frame frame = run_checked(stage, context);
  return {std::move(frame), std::move(context.summary)};
}

RunResult run_pipeline(const std::string& path, const Keywords& vars, const RunOptions& options,
                       const std::vector<Stage>& stages, const Monitor& monitor) {
  for (const Stage& stage : stages) {
    if (stage.run == nullptr) throw ConfigError("the stage '" + stage.type + "' has no `run`");
  }
  if (options.shard.index < 1 || options.shard.index > options.shard.count) {
    throw ConfigError("a shard's index runs from 1 to its count");
  }
  std::vector<Stage> known = stages;
  known.insert(known.end(), all_stages().begin(), all_stages().end());
  MonitorObserver observer(monitor);
  Dag dag = build_dag(load_config(path, assignments_of(vars), monitor), known);
  RunResult result = launch(std::move(dag), options, observer).result;
  result.throw_if_failed();
  return result;
}

}  // namespace cloudcut
