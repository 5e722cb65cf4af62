#include "bindings.hpp"
#include <cloudcut/api/launch.hpp>
#include <cloudcut/pipeline/job.hpp>
#include <cloudcut/stages/registry.hpp>

#include <nanobind/stl/optional.h>
#include <nanobind/stl/unique_ptr.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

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
RunOptions make_launch(int threads, const std::string& memory, bool resume,
                       const std::string& shard, std::string summary, std::string report) {
  RunOptions request;
  request.threads = threads;
  if (!memory.empty()) request.memory = parse_memory(memory);
  request.resume = resume;
  if (!shard.empty()) request.shard = parse_shard(shard);
  request.summary = std::move(summary);
  request.report = std::move(report);
  return request;
}

/// Calls visit(node, option) for each option that may hold a glob and is the same for all files.
template <class Visit>
void for_each_source(const Dag& dag, const Visit& visit) {
  const auto holds_name = [](const std::string& path) {
    return path.find("{name}") != std::string::npos;
  };
  for (std::size_t i = 0; i < dag.nodes.size(); ++i) {
    for (const Option& option : dag.nodes[i].stage->options) {
      if (option.kind != Kind::input_paths) continue;
      const Texts paths = paths_of(dag.nodes[i], option);
      if (!paths.empty() && std::ranges::none_of(paths, holds_name)) visit(i, option.name);
    }
  }
}

/// A worker that starts late must not match the globs anew: they may by then match outputs too.
Dag with_sources(Dag dag, const std::vector<Texts>& sources) {
  std::size_t next = 0;
  for_each_source(dag, [&](std::size_t node, const std::string& option) {
    dag.nodes[node].settings.replace(option, sources.at(next++));
  });
  return dag;
}

/// A Job with the two ends of a launch. The driver and each worker process have one.
struct SpreadJob {
  SpreadJob(const Dag& dag, RunOptions launch)
      : request(std::move(launch)), plan(plan_launch(dag, request)), job(plan, request) {}

  std::vector<Texts> sources() const {
    const Dag bound = plan.as_survey();
    std::vector<Texts> files;
    for_each_source(plan.dag(), [&](std::size_t node, const std::string& option) {
      files.push_back(bound.nodes[node].settings.texts(option));
    });
    return files;
  }

  /// A fault may be one machine's, so it is no DataError, after which nothing is kept to resume.
  Outcome finish(const std::optional<std::string>& fault, Listener& /*listener*/) {
    const auto failure = fault ? std::make_exception_ptr(std::runtime_error(*fault)) : nullptr;
    return conclude(plan, request, job.finish(failure));
  }

  RunOptions request;
  Plan plan;
  Job job;
};

void bind_job(nb::module_& module) {
  using Self = SpreadJob&;
  nb::class_<SpreadJob>(module, "Job")
      .def_static(
          "make",
          [](const Dag& dag, const RunOptions& request, Listener&) {
            return std::make_unique<SpreadJob>(dag, request);
          },
          WithoutGil())
      .def("sources", &SpreadJob::sources)
      .def("memory", [](Self self) { return self.job.options().memory; })
      .def("phase_count", [](Self self) { return self.job.phase_count(); })
      .def("phase_name", [](Self self, std::size_t phase) { return self.job.phase_name(phase); })
      .def(
          "begin", [](Self self, Listener&) { self.job.begin(); }, WithoutGil())
      .def(
          "pending_units",
          [](Self self, std::size_t phase, Listener&) { return self.job.pending_units(phase); },
          WithoutGil())
      .def(
          "units_at_once",
          [](Self self, std::size_t phase) { return self.job.units_at_once(phase); }, WithoutGil())
      .def(
          "run_unit",
          [](Self self, std::size_t phase, std::size_t unit, Listener& listener) {
            self.job.run_unit(phase, unit, listener);
          },
          WithoutGil())
      .def("finish", &SpreadJob::finish, WithoutGil());
}

}  // namespace

void bind_pipelines(nb::module_& module) {
  nb::class_<Dag>(module, "Dag")
      .def_static("load", load_dag, WithoutGil())
      .def_static("parse", parse_dag)
      .def("with_sources", with_sources)
      .def("yaml", to_yaml);
  bind_job(module);
  nb::class_<RunOptions>(module, "Launch").def_static("make", make_launch);
  nb::class_<Outcome>(module, "Outcome")
      .def_ro("summary", &Outcome::summary)
      .def("throw_if_failed", [](const Outcome& self) { self.result.throw_if_failed(); });
  module.def(
      "launch",
      [](const Dag& dag, const RunOptions& request, Listener& listener) {
        return launch(dag, request, listener);
      },
      WithoutGil());
}

}  // namespace cloudcut::python
