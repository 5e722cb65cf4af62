#include "bindings.hpp"
#include <cloudcut/api/cloudcut.hpp>
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/stages/registry.hpp>

#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

namespace cloudcut::python {
namespace {

using Typed = std::variant<std::string, std::vector<std::string>>;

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

StageResult run_typed(const std::string& type,
                      const std::vector<std::pair<std::string, Typed>>& typed,
                      std::vector<Frame> inputs, int threads, Listener& listener) {
  Keywords options;
  for (const auto& [name, value] : typed) {
    options.emplace_back(name, std::visit([](const auto& text) { return Value(text); }, value));
  }
  StageResult result{Frame(), {}};
  with_threads(threads,
               [&] { result = run_stage(type, std::move(inputs), options, Monitor(listener)); });
  return result;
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
  module.def("run_stage", run_typed, WithoutGil());
}

}  // namespace cloudcut::python
