// Objective against time for one method on one of the paper's problems; pursuit.py runs it.
//
//   bench_pursuit PROBLEM METHOD THREADS SECONDS TOLERANCE FILE STRENGTH [SPARSITY OBSERVATIONS]
//
// It prints seconds and objective for every iterate, until the tolerance or the time is reached.

#include <cloudcut/graph/knn.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/solvers/cut_pursuit/denoise.hpp>
#include <cloudcut/solvers/penalized_denoise.hpp>
#include <cloudcut/stages/support/operator_files.hpp>
#include <cloudcut/stages/support/signals.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>

namespace {

using namespace cloudcut;

class Stopwatch : public Observer {
 public:
  explicit Stopwatch(double limit) : limit_(limit) {}

  void start() { start_ = std::chrono::steady_clock::now(); }
  void print(double objective) const { fmt::print("{} {}\n", seconds(), objective); }

  void on_iterate(const Iterate& iterate) override { print(iterate.objective); }
  bool cancelled() const override { return seconds() > limit_; }

 private:
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  double limit_;
  std::chrono::steady_clock::time_point start_;
};

struct Run {
  std::vector<std::string> words;
  std::string method = words.at(2);
  Stopwatch watch{std::stod(words.at(4))};
  double tolerance = std::stod(words.at(5));
  Frame frame = read_frame(words.at(6));
  double strength = std::stod(words.at(7));

  Column numbers(const std::vector<std::string>& names) const { return frame.numbers(names); }
  Graph graph(std::size_t k) const {
    const Column points = numbers({"x", "y", "z"});
    return knn_graph(points.values<double>(), 3, {.k = k});
  }
  least_squares::Options options() {
    return {.method =
                method == "pfdr" ? least_squares::Method::pfdr : least_squares::Method::cut_pursuit,
            .tolerance = tolerance,
            .balance = method == "balanced",
            .monitor = Monitor(watch)};
  }
};

Certificate reflectance(Run& run) {
  const Graph graph = run.graph(8);
  const Signal signal = split_signals(run.numbers({"intensity"}), graph, true)[0];
  const DenoiseProblem problem{signal.observed, {}, run.strength};
  run.watch.start();
  if (run.method == "parametric") return cut_pursuit::solve(graph, problem).certificate;
  return denoise_as_least_squares(graph, problem, {}, run.options()).certificate;
}

Certificate sources(Run& run) {
  const Graph graph = run.graph(6);
  least_squares::Problem problem{
      .observations = read_observations(run.words.at(9), {}), .lower = 0, .strength = run.strength};
  problem.matrix =
      read_operator(run.words.at(6), problem.observations.size(), run.frame.rows(), {});
  const Column weights = run.numbers({"sensitivity"});
  const double sparsity = std::stod(run.words.at(8));
  for (const double weight : weights.values<double>())
    problem.terms.push_back({.sparsity = sparsity * weight});
  run.watch.start();
  return least_squares::solve(graph, problem, run.options()).certificate;
}

}  // namespace

int main(int count, char** words) try {
  Run run{{words, words + count}};
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                    std::stoul(run.words.at(3)));
  const auto solve = run.words[1] == "reflectance" ? reflectance : sources;
  run.watch.print(solve(run).objective);
} catch (const Cancelled&) {
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
