// All that the page says of a run. Its size does not depend on the rows, files or iterations.

#pragma once

#include <cloudcut/pipeline/run/observer.hpp>
#include <cloudcut/report/comparison.hpp>

#include <thread>

namespace cloudcut::report {

/// The iterates of one solve, thinned evenly as they come.
class Curve {
 public:
  /// A stage may solve several times, also side by side. All but the first solve are passed over.
  void add(const Iterate& iterate);

  std::span<const Iterate> points() const { return points_; }
  bool is_one_of_several() const { return is_one_of_several_; }

 private:
  std::vector<Iterate> points_;
  std::size_t seen_ = 0;
  std::size_t stride_ = 1;
  std::thread::id solver_;
  bool has_ended_ = false;
  bool is_one_of_several_ = false;
};

struct Message {
  bool is_warning = false;
  std::string text;
  bool operator==(const Message&) const = default;
};

struct StageLog {
  bool was_stopped = false;
  /// In a batch a stage runs once for each file, and its time and rows are sums.
  std::size_t finished = 0;
  double seconds = 0;
  std::size_t rows = 0;
  std::vector<Message> messages;
  std::size_t messages_left_out = 0;

  /// In a batch, the one file that the rest is about.
  std::string file;
  Values keys;
  Curve curve;
  /// Each strength tried with its score, and what the score is.
  std::vector<std::pair<double, double>> trials;
  std::string measure;
  std::optional<Comparison> comparison;
};

struct RunLog {
  const Dag& dag;
  /// One for each node.
  std::vector<StageLog> stages;
  const RunResult* result = nullptr;
  /// Why the run stopped, if it did.
  std::string error{};
};

}  // namespace cloudcut::report
