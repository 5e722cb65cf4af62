#include "commands.hpp"
#include "signals.hpp"
#include "text.hpp"
#include <cloudcut/io/platform/output_file.hpp>

#include <cstdlib>
#include <exception>

namespace cloudcut::app {
namespace {

constexpr int kDone = 0;
constexpr int kStopped = 1;
constexpr int kWrongCommand = 2;

int report(std::string_view message, int status) {
  print_message("error: " + printable(message) + '\n');
  return status;
}

/// Reports the exception in flight, and returns its exit status.
int report_exception() {
  try {
    throw;
  } catch (const ConfigError& error) {
    return report(error.what(), kWrongCommand);
  } catch (const std::bad_alloc&) {
    print_message("error: out of memory\n");
    return kStopped;
  } catch (const std::exception& error) {
    return report(error.what(), kStopped);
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
