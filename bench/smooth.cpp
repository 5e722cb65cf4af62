// Objective against time for one solver of `smooth`; smooth.py runs it.
//
//   bench_smooth FILE COLUMN SOLVER STRENGTH THREADS
//
// It prints seconds, objective and gap for every iterate, and last for the result.

#include <cloudcut/graph/knn.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/solvers/smooth/solve.hpp>
#include <cloudcut/stages/support/class_scores.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>
#include <map>

namespace {

using namespace cloudcut;

struct Printer final : Observer {
  void on_iterate(const Iterate& iterate) override {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    fmt::print("{} {} {}\n", elapsed.count(), iterate.objective, iterate.gap.value_or(HUGE_VAL));
  }

  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

}  // namespace

int main(int count, char** arguments) try {
  const std::vector<std::string> words(arguments, arguments + count);
  const tbb::global_control threads(tbb::global_control::max_allowed_parallelism,
                                    std::stoul(words.at(5)));
  const std::map<std::string, smooth::Solver> solvers = {
      {"auto", smooth::Solver::automatic}, {"cut_pursuit", smooth::Solver::cut_pursuit}};
  const Frame frame = read_frame(words[1]);
  const ClassScores scores(frame, {&words[2], 1}, {});
  const Column points = frame.numbers(std::vector<std::string>{"x", "y", "z"});
  const Graph graph = knn_graph(points.values<double>(), 3, {.k = 8});

  Printer printer;
  const Certificate last =
      smooth::solve(
          graph,
          {.scores = scores.shares(), .classes = scores.classes(), .strength = std::stod(words[4])},
          {.solver = solvers.at(words[3]), .monitor = Monitor(printer)})
          .certificate;
  printer.on_iterate({last.iterations, last.objective, last.gap});
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
