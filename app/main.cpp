#include "command_line.hpp"
#include "console.hpp"
#include "info.hpp"
#include "reference.hpp"
#include "signals.hpp"
#include "text.hpp"
#include <cloudcut/core/parallel.hpp>
#include <cloudcut/io/platform/output_file.hpp>
#include <cloudcut/stages/registry.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <cstdlib>
#include <exception>

namespace cloudcut::app {
namespace {

constexpr int kDone = 0;
constexpr int kStopped = 1;
constexpr int kWrongCommand = 2;

struct WarningPrinter final : Observer {
  void on_warning(std::string_view message) override {
    print_message(fmt::format("warning: {}\n", printable(message)));
  }
};

Dag dag_of(const Request& request) {
  if (!request.shortcut.stages.empty()) return build_dag(request.shortcut, all_stages());
  WarningPrinter printer;
  return build_dag(load_config(request.subject, request.assignments, Monitor(printer)),
                   all_stages());
}

void run(const Request& request, bool quiet) {
  const Dag dag = dag_of(request);
  Console console(dag, quiet);
  launch(dag, request.options, console).result.throw_if_failed();
}

void validate(const Request& request) {
  const Plan plan = plan_launch(dag_of(request), {});
  print_result(fmt::format(
      "{} is valid: {}{}\n", printable(request.subject), counted(plan.dag().nodes.size(), "stage"),
      plan.file_of(0).empty() ? "" : ", run on " + counted(plan.run_count(), "file")));
}

void info(const Request& request) {
  const RunOptions& options = request.options;
  // Side files are those of a run, which also gives the warnings.
  const bool runs = !options.summary.empty() || !options.report.empty();
  if (runs) run(request, true);
  const Plan plan = plan_launch(dag_of(request), {});
  WarningPrinter printer;
  Info facts;
  with_threads(options.threads, [&] {
    facts = info_of(plan, Budget(options.memory), runs ? Monitor() : Monitor(printer));
  });
  print_result(request.json ? info_json(facts) : info_text(facts));
  if (const std::string failure = failure_in(facts); !failure.empty()) throw DataError(failure);
}

void stages(const Request& request) {
  if (request.schema) return print_result(pipeline_schema(all_stages()));
  std::span<const Stage> shown = all_stages();
  if (!request.subject.empty()) shown = {&find_stage(shown, request.subject), 1};
  print_result(request.markdown ? reference_markdown(shown) : reference_text(shown));
}

void carry_out(const Request& request) {
  if (request.command == "print") return print_result(request.subject);
  if (request.command == "stages") return stages(request);
  if (request.command == "validate") return validate(request);
  if (request.print_config) return print_result(to_yaml(dag_of(request)));
  // The command owns the process, so it may also ask for more threads than there are cores.
  std::optional<tbb::global_control> limit;
  if (const int threads = request.options.threads; threads > 0) {
    limit.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  if (request.command == "info") return info(request);
  run(request, request.quiet);
}

int report_error(std::string_view message, int status) {
  print_message("error: " + printable(message) + '\n');
  return status;
}

/// Reports the exception in flight, and returns its exit status.
int report_exception() {
  try {
    throw;
  } catch (const ConfigError& error) {
    return report_error(error.what(), kWrongCommand);
  } catch (const std::bad_alloc&) {
    print_message("error: out of memory\n");
    return kStopped;
  } catch (const std::exception& error) {
    return report_error(error.what(), kStopped);
  }
}

/// TBB throws from a worker, beyond any handler, when the machine refuses it another thread.
[[noreturn]] void terminate_cleanly() {
  discard_unfinished_outputs();
  if (std::current_exception()) std::_Exit(report_exception());
  std::abort();
}

}  // namespace
}  // namespace cloudcut::app

int main(int count, char** words) {
  using namespace cloudcut::app;
  std::set_terminate(terminate_cleanly);
  try {
    handle_signals();
    carry_out(parse_command_line({words + 1, words + count}));
    return kDone;
  } catch (...) {
    return report_exception();
  }
}
