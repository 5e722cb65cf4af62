#include "bindings.hpp"
#include <cloudcut/pipeline/job.hpp>
#include <cloudcut/stages/registry.hpp>
#include <cloudcut/stages/support/launch.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

namespace cloudcut::python {
namespace {

using Texts = std::vector<std::string>;

Dag load_dag(const std::string& file, const Texts& assignments, Listener& listener) {
  return build_dag(load_config(file, assignments, Monitor(listener)), all_stages());
}

/// For text that no user wrote: errors name a stage's position, since lines would tell nothing.
Dag parse_dag(const std::string& text, const Texts& assignments) {
  Config config;
  try {
    config = parse_config(text, "", assignments);
  } catch (const ConfigError& error) {
    if (!error.location().file.empty()) throw;
    throw ConfigError({"config"}, error.cause());
  }
  for (std::size_t i = 0; i < config.stages.size(); ++i) {
    StageConfig& stage = config.stages[i];
    stage.location = stage.input.location = {"config", "stage " + std::to_string(i + 1)};
    for (Argument& argument : stage.arguments) {
      if (argument.location.file.empty()) argument.location = stage.location;
    }
  }
  return build_dag(config, all_stages());
}

/// An empty text leaves its setting out.
Launch make_launch(int threads, const std::string& memory, bool resume, const std::string& shard,
                   std::string summary) {
  Launch request;
  request.options.threads = threads;
  if (!memory.empty()) request.options.memory = parse_memory(memory);
  request.options.resume = resume;
  if (!shard.empty()) request.options.shard = parse_shard(shard);
  request.summary = std::move(summary);
  return request;
}

}  // namespace

void bind_pipelines(nb::module_& module) {
  nb::class_<Dag>(module, "Dag")
      .def_static("load", load_dag, WithoutGil())
      .def_static("parse", parse_dag)
      .def("yaml", to_yaml);
  nb::class_<Launch>(module, "Launch").def_static("make", make_launch);
  nb::class_<Outcome>(module, "Outcome")
      .def_ro("summary", &Outcome::summary)
      .def("throw_if_failed", [](const Outcome& self) { self.result.throw_if_failed(); });
  module.def(
      "launch",
      [](const Dag& dag, const Launch& request, Listener& listener) {
        return launch(dag, request, listener);
      },
      WithoutGil());
}

}  // namespace cloudcut::python
