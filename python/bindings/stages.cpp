#include "bindings.hpp"
#include <cloudcut/stages/registry.hpp>

#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace cloudcut::python {
namespace {

using Typed = std::variant<std::string, std::vector<std::string>>;
using Keywords = std::vector<std::pair<std::string, Typed>>;

struct StageResult {
  Frame frame;
  Values summary;
};

nb::object to_python(const Value& value) {
  if (!value.is<NamedNumbers>()) return nb::cast(value.variant());
  nb::dict numbers;
  for (const auto& [name, number] : value.as<NamedNumbers>()) numbers[nb::cast(name)] = number;
  return numbers;
}

nb::dict summary_of(const StageResult& result) {
  nb::dict summary;
  for (const auto& [name, value] : result.summary) summary[nb::cast(name)] = to_python(value);
  return summary;
}

/// A plan of one node finds its files and checks them, as it would in a pipeline.
Settings settings_of(const Stage& stage, const Keywords& keywords) {
  std::vector<Argument> arguments;
  for (const auto& [name, typed] : keywords) {
    const auto* list = std::get_if<std::vector<std::string>>(&typed);
    arguments.push_back({name, list ? *list : std::vector{std::get<0>(typed)}, list != nullptr});
  }
  Dag dag;
  dag.nodes.push_back({stage.type, &stage, Settings(stage.type, stage.options, arguments), {}, {}});
  return Plan(std::move(dag)).nodes_of(0).front().settings;
}

StageResult run_stage(const std::string& type, const Keywords& keywords, std::vector<Frame> inputs,
                      int threads, Listener& listener) {
  const Stage& stage = find_stage(all_stages(), type);
  const Settings settings = settings_of(stage, keywords);
  StageContext context{settings, std::move(inputs), Monitor(listener)};
  // TBB complains on standard error of an arena with more threads than there are cores.
  const int cores = tbb::info::default_concurrency();
  tbb::task_arena arena(threads > 0 ? std::min(threads, cores) : cores);
  Frame frame = arena.execute([&] { return run_checked(stage, context); });
  return {std::move(frame), std::move(context.summary)};
}

void bind_declarations(nb::module_& module) {
  nb::enum_<Kind>(module, "Kind")
      .value("flag", Kind::flag)
      .value("integer", Kind::integer)
      .value("number", Kind::number)
      .value("choice", Kind::choice)
      .value("text", Kind::text)
      .value("column", Kind::column)
      .value("names", Kind::names)
      .value("numbers", Kind::numbers)
      .value("input_path", Kind::input_path)
      .value("input_paths", Kind::input_paths)
      .value("output_path", Kind::output_path);
  nb::class_<Option>(module, "Option")
      .def_ro("name", &Option::name)
      .def_ro("kind", &Option::kind)
      .def_ro("help", &Option::help)
      .def_ro("required", &Option::required)
      .def_ro("words", &Option::words)
      .def_ro("unit", &Option::unit)
      .def_prop_ro("accepted", accepted_values)
      .def_prop_ro("default", [](const Option& self) { return to_python(parse_option(self, {})); });
  nb::class_<Stage>(module, "Stage")
      .def_ro("help", &Stage::help)
      .def_ro("options", &Stage::options);
  module.def("stage", [](const std::string& type) { return find_stage(all_stages(), type); });
}

}  // namespace

void bind_stages(nb::module_& module) {
  bind_declarations(module);
  nb::class_<StageResult>(module, "StageResult")
      .def("frame", [](const StageResult& self) { return self.frame; })
      .def("summary", summary_of);
  module.def("run_stage", run_stage, WithoutGil());
}

}  // namespace cloudcut::python
