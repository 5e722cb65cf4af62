// Running a plan, be it a single pass, a batch or a survey in tiles: here and at once, or as phases
// of independent units of work, for a scheduler that spreads them over machines.
//
// Units talk only through files beside the outputs, so all need the same file system and working
// directory. A unit may run twice, even at once, and may be killed at any moment.
//
//   Job job(plan, options);                     // on the driver
//   job.begin();
//   for (phase = 0; phase < job.phase_count(); ++phase)
//     for (unit : job.pending_units(phase))     // in any order, anywhere:
//       Job(plan, job.options()).run_unit(phase, unit, observer);
//   RunResult result = job.finish();

#pragma once

#include <cloudcut/pipeline/run/observer.hpp>
#include <cloudcut/pipeline/run/options.hpp>

#include <memory>

namespace cloudcut {

/// A plan that cannot run as asked is a ConfigError. Any other failure is in the result, so that a
/// failed run has a summary too: write that, then call throw_if_failed().
RunResult run_plan(const Plan& plan, const RunOptions& options, RunObserver& observer);

class Job {
 public:
  /// Changes no file. `options.memory` is that of one worker process. A plan that cannot run as
  /// asked is a ConfigError, and one that cannot fit a DataError.
  Job(Plan plan, RunOptions options);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  /// With the memory filled in. Every worker must be given these, but for `threads`.
  const RunOptions& options() const { return options_; }

  /// Once, before any unit. Unless the job resumes, it forgets what earlier runs did.
  void begin();

  std::size_t phase_count() const;
  /// Such as "denoise: solving".
  std::string phase_name(std::size_t phase) const;
  /// The units that are not done yet. All earlier phases must be.
  std::vector<std::size_t> pending_units(std::size_t phase) const;
  /// How many units of a phase fit in the memory of one process at once.
  std::size_t units_at_once(std::size_t phase) const;

  /// Several threads may call it at once. A bad file among many is recorded in that file's status.
  /// What stops the whole job is thrown, and may be retried.
  void run_unit(std::size_t phase, std::size_t unit, RunObserver& observer) const;

  /// Collects what the units recorded, and removes the scratch files if all is done. `failure` is
  /// what stopped the job, if anything did.
  RunResult finish(std::exception_ptr failure = nullptr);

 private:
  struct State;

  RunOptions options_;
  std::unique_ptr<State> state_;
};

}  // namespace cloudcut
