// The report of a run: one HTML page that needs no other file and no network.

#pragma once

#include <cloudcut/pipeline/run/observer.hpp>

#include <memory>

namespace cloudcut::report {

/// Listens to one run of a DAG, be it whole, a batch or in tiles, and keeps a bounded sample of it.
class Recorder final : public RunObserver {
 public:
  /// `dag` outlives the recorder.
  explicit Recorder(const Dag& dag);
  ~Recorder() override;

  /// The page, once the run has ended or failed, drawn on `threads` threads or all. Of a run that
  /// took place elsewhere, it shows what `result` holds.
  std::string page(const RunResult& result, int threads = 0);

  void on_start(const Node& node) override;
  void on_note(const Node& node, std::string_view message) override;
  void on_warning(const Node& node, std::string_view message) override;
  void on_iterate(const Node& node, const Iterate& iterate) override;
  void on_trial(const Node& node, const Trial& trial) override;
  void on_rows(const Node& node, const Frame& before, const Frame& after) override;
  void on_finish(const Node& node, const StageRecord& record, const Frame& frame) override;
  void on_abort(const Node& node) override;
  bool wants_rows(const Node& node) const override;
  bool wants_curves() const override { return true; }

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace cloudcut::report
