// Objective against time for one method on one of the paper's problems; curves.py runs it.
//
//   bench_pursuit reflectance|classification|sources METHOD THREADS SECONDS TOLERANCE FILE STRENGTH
//                 [SPARSITY OBSERVATIONS]
//
// It prints seconds, objective and gap for every iterate, until the tolerance or the time is up.

#include <cloudcut/core/moments.hpp>
#include <cloudcut/graph/knn.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/solvers/problems/denoise/cut_pursuit.hpp>
#include <cloudcut/solvers/problems/denoise/penalized.hpp>
#include <cloudcut/solvers/problems/smooth/solve.hpp>
#include <cloudcut/stages/inverse/operator_files.hpp>
#include <cloudcut/stages/smooth/class_scores.hpp>

#include <fmt/core.h>
#include <tbb/global_control.h>

#include <chrono>
#include <map>

namespace {

using namespace cloudcut;

class Stopwatch : public Observer {
 public:
  explicit Stopwatch(double limit) : limit_(limit) {}

  void start() { start_ = std::chrono::steady_clock::now(); }

  void on_iterate(const Iterate& iterate) override {
    fmt::print("{} {} {}\n", seconds(), iterate.objective, iterate.gap.value_or(HUGE_VAL));
  }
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
  const Column intensity = run.numbers({"intensity"});
  const Moments moments = moments_of(intensity.values<double>());
  Buffer<double> observed;
  for (const double y : intensity.values<double>()) {
    observed.push_back((y - moments.mean) / moments.unit());
  }
  const DenoiseProblem problem{observed, {}, run.strength};
  run.watch.start();
  if (run.method == "parametric") return cut_pursuit::solve(graph, problem).certificate;
  return denoise_as_least_squares(graph, problem, {}, run.options()).certificate;
}

Certificate classification(Run& run) {
  using smooth::Solver;
  const std::map<std::string, Solver> solvers = {{"auto", Solver::automatic},
                                                 {"pfdr", Solver::pfdr},
                                                 {"unbalanced", Solver::cut_pursuit},
                                                 {"balanced", Solver::cut_pursuit}};
  const Graph graph = run.graph(8);
  const smooth_stage::ClassScores scores(run.frame, std::vector<std::string>{"votes"}, {});
  run.watch.start();
  return smooth::solve(
             graph,
             {.scores = scores.shares(), .classes = scores.classes(), .strength = run.strength},
             {.solver = solvers.at(run.method),
              .tolerance = run.tolerance,
              .balance = run.method == "balanced",
              .monitor = Monitor(run.watch)})
      .certificate;
}

Certificate sources(Run& run) {
  const Graph graph = run.graph(6);
  least_squares::Problem problem{
      .observations = inverse_stage::read_observations(run.words.at(9), {}),
      .lower = 0,
      .strength = run.strength};
  problem.matrix = inverse_stage::read_operator(run.words.at(6), problem.observations.size(),
                                                run.frame.rows(), {});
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
  const std::map<std::string, Certificate (*)(Run&)> problems = {
      {"reflectance", reflectance}, {"classification", classification}, {"sources", sources}};
  const Certificate last = problems.at(run.words[1])(run);
  run.watch.on_iterate({last.iterations, last.objective, last.gap});
} catch (const Cancelled&) {
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
