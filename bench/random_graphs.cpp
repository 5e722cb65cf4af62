// For random_graphs.py: prints as JSON one 512-vertex random graph, its forests, and the iterations
// to denoise on it. The arguments are the edges per vertex and the seed.

#include <cloudcut/datasets/generators.hpp>
#include <cloudcut/graph/forests.hpp>
#include <cloudcut/solvers/problems/denoise/pdhg.hpp>

#include <fmt/format.h>

#include <string>

using namespace cloudcut;

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const Frame frame = generate_random_graph(
      {.rows = 512, .seed = std::stoul(argv[2]), .density = std::stod(argv[1])});
  const Graph& graph = *frame.graph();
  const DenoiseProblem problem{.observed = frame.at("intensity").values<double>(), .strength = 3};

  // The paper's steps: balanced at first, gamma 0.25, and never restarted.
  const pdhg::Options paper{.tolerance = 1e-12,
                            .acceleration = 0.25,
                            .restart = false,
                            .balance = 1,
                            .check_interval = 1};
  const auto report = [&](pdhg::Preconditioner preconditioner, const Forests& forests) {
    const pdhg::Options defaults{.tolerance = 1e-12, .check_interval = 1};
    fmt::print(R"("{}": {{"paper": {}, "per_vertex": {}, "defaults": {}, "forests": [{}]}}, )",
               name_of(preconditioner),
               pdhg::solve(graph, problem, {paper, preconditioner, true}).certificate.iterations,
               pdhg::solve(graph, problem, {paper, preconditioner}).certificate.iterations,
               pdhg::solve(graph, problem, {defaults, preconditioner}).certificate.iterations,
               fmt::join(forests.of_edge, ","));
  };
  fmt::print("{{");
  report(pdhg::Preconditioner::none, {});
  report(pdhg::Preconditioner::linear_forests, linear_forests(graph));
  report(pdhg::Preconditioner::nested_forests, nested_forests(graph));
  report(pdhg::Preconditioner::matroid, matroid_forests(graph));

  std::vector<Index> ends;
  for (const auto [u, v] : graph.edges()) ends.insert(ends.end(), {u, v});
  fmt::print("\"edges\": [{}]}}\n", fmt::join(ends, ","));
}
