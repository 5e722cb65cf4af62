// Preloaded into cloudcut, so that resume state can be recorded once and restored anywhere.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#define NEXT(name) ((__typeof__(name)*)dlsym(RTLD_NEXT, #name))

// No program can restore a file's change time, so here it follows from the modification time.
int stat(const char* path, struct stat* status) {
  const int result = NEXT(stat)(path, status);
  if (result == 0) {
    status->st_ctim.tv_sec = status->st_mtim.tv_sec + 1;
    status->st_ctim.tv_nsec = status->st_mtim.tv_nsec / 2;
  }
  return result;
}

#ifdef RECORDING

// Every piece of work seems to take hours, so a later summary shows whether it was done again.
int clock_gettime(clockid_t clock, struct timespec* time) {
  static _Atomic long readings;
  const int result = NEXT(clock_gettime)(clock, time);
  if (clock == CLOCK_MONOTONIC) time->tv_sec += 7200 * readings++;
  return result;
}

// The program is killed as it is about to give a scratch file the name that ends in $KILL_AT.
int rename(const char* from, const char* to) {
  const char* end = getenv("KILL_AT");
  if (end && strlen(to) >= strlen(end) && strcmp(to + strlen(to) - strlen(end), end) == 0) {
    raise(SIGKILL);
  }
  return NEXT(rename)(from, to);
}

#endif
