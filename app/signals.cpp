#include "signals.hpp"

#include "text.hpp"
#include <cloudcut/io/platform/output_file.hpp>

#include <unistd.h>

#include <csignal>
#include <thread>

namespace cloudcut::app {
namespace {

void await_signal(const sigset_t& signals) {
  int number = 0;
  sigwait(&signals, &number);
  discard_unfinished_outputs();
  alarm(1);  // standard error may be a pipe that is full
  print_message(isatty(STDERR_FILENO) != 0 ? "\ncancelled\n" : "cancelled\n");

  // Dying of the signal itself, unlike any exit status, also stops a shell loop around us.
  std::signal(number, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
  std::raise(number);
  _exit(128 + number);  // a container's first process is immune to its own signals
}

}  // namespace

void handle_signals() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);

  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  struct sigaction hang_up {};
  sigaction(SIGHUP, nullptr, &hang_up);
  if (hang_up.sa_handler == SIG_DFL) sigaddset(&signals, SIGHUP);  // nohup has it ignored
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread(await_signal, signals).detach();
}

}  // namespace cloudcut::app
