#pragma once

#include <cloudcut/pipeline/run/observer.hpp>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <map>
#include <mutex>
#include <string>
#include <thread>

namespace cloudcut::app {

/// Shows a run on standard error: a line for each finished stage, note and warning. Below those a
/// terminal gets a live bar for the running stages; a log gets a plain line now and then.
class Console : public RunObserver {
 public:
  /// A quiet one shows only warnings.
  Console(const Dag& dag, bool quiet);
  ~Console() override;

  void on_file(const FileRecord& record, std::span<const StageRecord> stages,
               std::size_t count) override;
  void on_start(const Node& node) override;
  void on_step(const Node& node, std::string_view step, std::uint64_t total) override;
  void on_advance(const Node& node, std::uint64_t units) override;
  void on_note(const Node& node, std::string_view message) override;
  void on_warning(const Node& node, std::string_view message) override;
  void on_finish(const Node& node, const StageRecord& record, const Frame& frame) override;
  void on_abort(const Node& node) override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Progress {
    Clock::time_point start = Clock::now();
    std::string step;
    std::uint64_t total = 0;
    std::uint64_t done = 0;
  };

  void print_line(const std::string& line);
  void keep_ticking();
  std::string status(const std::string& id, const Progress& progress, bool with_bar) const;
  void draw_bar() const;

  bool quiet_;
  bool is_terminal_;
  std::size_t id_width_ = 0;
  std::atomic<std::size_t> files_ = 0;
  std::mutex mutex_;
  std::map<const Node*, Progress> running_;
  bool is_closing_ = false;
  std::condition_variable closing_;
  std::thread ticker_;
};

}  // namespace cloudcut::app
